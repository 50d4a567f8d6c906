/** Starts the kind of worker that suits the platform and the model, and gives it the engine. */

import engineUrl from "#bindings/engine_bg.wasm?url";
import scriptUrl from "#bindings/worker.js?url";
import { engineModule, load, once } from "../api/modules.js";
import type { Thread } from "./protocol.js";
import { sandboxedThread } from "./sandbox.js";

export const nodeThreads =
  typeof Worker === "undefined" && globalThis.process?.getBuiltinModule?.("node:worker_threads");

const script = once(() => load(scriptUrl));
const copyUrl = once(async () => URL.createObjectURL(new Blob([await script()], { type: "text/javascript" })));

/** A worker's script must come from the page's origin. From any other, or from a data URL, a copy is run. */
async function webThread(): Promise<Thread> {
  const isForeign = scriptUrl.startsWith("data:") || new URL(scriptUrl).origin !== globalThis.origin;
  return isForeign ? new Worker(await copyUrl()) : new Worker(scriptUrl, { type: "module" });
}

/** Gives a Node thread the two globals that the worker's script uses. */
const NODE_PRELUDE = `{
  const { parentPort } = process.getBuiltinModule("node:worker_threads");
  globalThis.postMessage = (message) => parentPort.postMessage(message);
  globalThis.addEventListener = (_, listener) => parentPort.on("message", (data) => listener({ data }));
}`;

async function nodeThread({ Worker }: typeof import("node:worker_threads")): Promise<Thread> {
  const worker = new Worker(NODE_PRELUDE + new TextDecoder().decode(await script()), { eval: true });
  const thread: Thread = {
    postMessage: (message) => worker.postMessage(message),
    terminate: () => worker.terminate(),
    onmessage: null,
  };
  worker.on("message", (data) => thread.onmessage?.({ data } as MessageEvent));
  worker.on("error", (error) => thread.onerror?.(error as unknown as ErrorEvent));
  worker.on("exit", () => thread.onerror?.({ message: "its thread ended" } as ErrorEvent));
  return thread;
}

export async function spawn(isSandboxed: boolean): Promise<Thread> {
  const inFrame = isSandboxed && !nodeThreads;
  // A compiled module cannot pass to another origin, so the sandbox compiles its own.
  const engine = await (inFrame ? load(engineUrl) : engineModule());
  const thread = await (nodeThreads
    ? nodeThread(nodeThreads)
    : inFrame
      ? sandboxedThread(await script())
      : webThread());
  thread.postMessage(engine);
  return thread;
}
