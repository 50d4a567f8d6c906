/**
 * A worker for a model's own JavaScript. It lives in a sandboxed frame: the frame's opaque origin keeps it from the
 * page and its storage, and the frame's policy, which the worker inherits, keeps it from the network.
 */

import type { Thread } from "./protocol.js";

const POLICY = "default-src 'none'; script-src 'unsafe-inline' 'wasm-unsafe-eval' blob:; worker-src blob:";
/** Starts the worker and passes messages on. Sites allow this script by its hash: see docs/embedding.md. */
const RELAY = `onmessage = ({ data, ports: [port] }) => {
  onmessage = null;
  const worker = new Worker(URL.createObjectURL(new Blob([data], { type: "text/javascript" })));
  port.onmessage = (event) => worker.postMessage(event.data);
  worker.onmessage = (event) => port.postMessage(event.data);
  worker.onerror = (event) => port.postMessage({ kind: "failure", message: event.message || "its worker could not start" });
  port.postMessage("ready");
};`;
const START_MILLISECONDS = 10_000;

export async function sandboxedThread(script: Uint8Array): Promise<Thread> {
  const frame = document.createElement("iframe");
  const { port1: port, port2 } = new MessageChannel();
  frame.sandbox.add("allow-scripts");
  frame.style.display = "none";
  frame.srcdoc = `<meta http-equiv="Content-Security-Policy" content="${POLICY}"><script>${RELAY}</script>`;
  frame.addEventListener("load", () => frame.contentWindow?.postMessage(script, "*", [port2]), { once: true });
  document.documentElement.append(frame);
  const terminate = () => {
    port.close();
    frame.remove();
  };
  await new Promise<void>((resolve, reject) => {
    const timer = setTimeout(() => {
      terminate();
      reject(new Error("this site's content security policy does not allow the sandbox for JavaScript"));
    }, START_MILLISECONDS);
    port.onmessage = () => resolve(clearTimeout(timer));
  });
  return Object.assign(port, { terminate });
}
