/** The script of a worker. Its first message is the engine, compiled or not; each later one is a task. */

import { reasonOf } from "../api/reports.js";
import type { Progress, Report } from "../api/types.js";
import { answer, run } from "./engine.js";
import { emptyLists, type FromWorker, LISTS, type ReportTask, type Task } from "./protocol.js";
import { announcer } from "./watchdog.js";

/** Progress is sent in batches, so that a talkative solver does not flood the page. */
const BATCH_MILLISECONDS = 40;
const ENTRIES_PER_MESSAGE = 2000;

function send(message: FromWorker) {
  postMessage(message);
}

/** Sends the report's lists, and returns the rest of it. */
function sendLists(report: Report): Report {
  for (const list of LISTS) {
    for (let first = 0; first < report[list].length; first += ENTRIES_PER_MESSAGE) {
      send({ kind: "entries", list, entries: report[list].slice(first, first + ENTRIES_PER_MESSAGE) });
    }
  }
  return { ...report, ...emptyLists() };
}

async function report(module: WebAssembly.Module, task: ReportTask) {
  let batch: Progress[] = [];
  let best: Report | undefined;
  let sent = performance.now();
  const flush = () => {
    if (best) batch.push({ kind: "best", report: sendLists(best) });
    if (batch.length > 0) send({ kind: "progress", batch });
    [batch, best, sent] = [[], undefined, performance.now()];
  };
  const flushIfDue = () => {
    if (performance.now() - sent >= BATCH_MILLISECONDS) flush();
  };
  const onProgress = (progress: Progress) => {
    const last = batch.at(-1);
    if (progress.kind === "best") best = progress.report;
    else if (progress.kind === "log" && last?.kind === "log") last.text += progress.text;
    else batch.push(progress);
    flushIfDue();
  };

  const announce = announcer((names) => send({ kind: "calling", names }));
  const onActivity = (name?: string) => {
    announce(name);
    flushIfDue();
  };

  const result = await run(module, task, { onProgress }, onActivity);
  flush();
  send({ kind: "report", report: sendLists(result) });
}

let engine: WebAssembly.Module;

addEventListener("message", async ({ data }: MessageEvent<WebAssembly.Module | Uint8Array<ArrayBuffer> | Task>) => {
  try {
    if (data instanceof Uint8Array) engine = new WebAssembly.Module(data);
    else if (!("kind" in data)) engine = data;
    else if ("model" in data) await report(engine, data);
    else send({ kind: "answer", answer: answer(engine, data) });
  } catch (error) {
    send({ kind: "failure", message: reasonOf(error) });
  }
});
