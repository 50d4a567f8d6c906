/** Workers, started when needed and kept for the next task. */

import type { Control, Model } from "../api/input.js";
import { cancelledReport, crashReport, hangReport } from "../api/reports.js";
import type { Report } from "../api/types.js";
import { isScript, textOf } from "../functions/library.js";
import {
  type Answers,
  emptyLists,
  type FromWorker,
  type Query,
  type ReportTask,
  type Task,
  type Thread,
} from "./protocol.js";
import { nodeThreads, spawn } from "./spawn.js";
import { Watchdog } from "./watchdog.js";

/** The task cannot finish, and this is the report to give in its place. */
class Breakdown extends Error {
  constructor(readonly report: Report) {
    super(report.diagnostics[0]?.message);
  }
}

/** The model's JavaScript. A worker that has run it serves no model with other scripts, or with none. */
function scriptsOf({ files }: Model): string {
  const scripts = Object.entries(files).filter(([name]) => isScript(name));
  return scripts.length === 0 ? "" : JSON.stringify(scripts.map(([, content]) => textOf(content)));
}

export class Pool {
  /** The one that has waited longest is first. */
  readonly #idle: { thread: Thread; scripts: string }[] = [];
  readonly #waiting: (() => void)[] = [];
  #busy = 0;

  constructor(private readonly size: number) {}

  /** Aborting terminates the worker: without shared memory, which needs special headers, nothing else reaches it. */
  async run(task: ReportTask, { signal, onProgress }: Control = {}): Promise<Report> {
    const started = performance.now();
    let best: Report | undefined;
    let lists = emptyLists();
    const receive = (message: FromWorker) => {
      if (message.kind === "report") return { ...message.report, ...lists };
      if (message.kind === "entries") lists[message.list].push(...message.entries);
      for (const progress of message.kind === "progress" ? message.batch : []) {
        if (progress.kind === "best") [best, lists] = [Object.assign(progress.report, lists), emptyLists()];
        onProgress?.(progress);
      }
      return undefined;
    };
    try {
      return await this.#exchange(task, scriptsOf(task.model), signal, receive);
    } catch (error) {
      if (signal?.aborted) return cancelledReport(best, (performance.now() - started) / 1000);
      if (error instanceof Breakdown) return error.report;
      throw error;
    }
  }

  ask<Q extends Query>(query: Q): Promise<Answers[Q["kind"]]> {
    return this.#exchange(query, "", undefined, (message) =>
      message.kind === "answer" ? (message.answer as Answers[Q["kind"]]) : undefined,
    );
  }

  /** Gives the task to a worker and its messages to `receive`, until that returns something. */
  async #exchange<T>(
    task: Task,
    scripts: string,
    signal: AbortSignal | undefined,
    receive: (message: FromWorker) => T | undefined,
  ): Promise<T> {
    await this.#takeTurn(signal);
    let thread: Thread | undefined;
    try {
      const place = this.#idle.findLastIndex((idle) => idle.scripts === scripts);
      thread = (place >= 0 && this.#idle.splice(place, 1)[0]?.thread) || (await spawn(scripts !== ""));
      const outcome = await converse(thread, task, signal, receive);
      // A waiting thread would keep Node from exiting.
      if (!nodeThreads) {
        if (this.#idle.push({ thread, scripts }) > this.size) this.#idle.shift()?.thread.terminate();
        thread = undefined;
      }
      return outcome;
    } finally {
      thread?.terminate();
      const next = this.#waiting.shift();
      if (next) next();
      else this.#busy--;
    }
  }

  async #takeTurn(signal: AbortSignal | undefined) {
    signal?.throwIfAborted();
    if (this.#busy < this.size) {
      this.#busy++;
      return;
    }
    await new Promise<void>((resolve, reject) => {
      const leave = () => {
        this.#waiting.splice(this.#waiting.indexOf(enter), 1);
        reject(signal?.reason);
      };
      const enter = () => {
        signal?.removeEventListener("abort", leave);
        resolve();
      };
      this.#waiting.push(enter);
      signal?.addEventListener("abort", leave);
    });
  }
}

function converse<T>(
  thread: Thread,
  task: Task,
  signal: AbortSignal | undefined,
  receive: (message: FromWorker) => T | undefined,
): Promise<T> {
  signal?.throwIfAborted();
  let tidyUp = () => {};
  const conversation = new Promise<T>((resolve, reject) => {
    const watchdog = new Watchdog((names) => reject(new Breakdown(hangReport(names))));
    const crash = (cause: string) => reject(new Breakdown(crashReport(cause)));
    const onAbort = () => reject(signal?.reason);
    tidyUp = () => {
      watchdog.hear([]);
      thread.onmessage = null;
      signal?.removeEventListener("abort", onAbort);
    };
    signal?.addEventListener("abort", onAbort);
    thread.onerror = (event) => crash(event.message || "its worker could not start");
    thread.onmessageerror = () => crash("its message could not be read");
    thread.onmessage = ({ data }: MessageEvent<FromWorker>) => {
      try {
        if (data.kind === "failure") return crash(data.message);
        if (data.kind === "calling") return watchdog.hear(data.names);
        const outcome = receive(data);
        if (outcome !== undefined) resolve(outcome);
      } catch (error) {
        reject(error);
      }
    };
    thread.postMessage(task);
  });
  return conversation.finally(() => tidyUp());
}

/** For every solve of a page. Two at least, so that one long solve does not hold up all others. */
export const sharedPool = new Pool(Math.min(4, Math.max(2, (globalThis.navigator?.hardwareConcurrency ?? 2) - 1)));
