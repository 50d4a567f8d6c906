/** The messages between a page and its workers. */

import type { Model } from "../api/input.js";
import type { Entry, Language, OptionInfo, Progress, Report } from "../api/types.js";

export type ReportTask = { kind: "solve" | "check"; model: Model };

/** Questions that the playground asks beside solving, and their answers. */
export type Query = { kind: "options" } | { kind: "language"; text: string };
export interface Answers {
  options: OptionInfo[];
  language: Language;
}

export type Task = ReportTask | Query;

/** A worker of any kind, as the pool uses it. */
export interface Thread {
  postMessage(message: unknown): void;
  terminate(): void;
  onmessage: ((event: MessageEvent) => void) | null;
  onmessageerror?: ((event: MessageEvent) => void) | null;
  onerror?: ((event: ErrorEvent) => void) | null;
}

export const LISTS = ["variables", "constraints", "intermediates"] as const;
export type Lists = Pick<Report, (typeof LISTS)[number]>;

export type FromWorker =
  /** A slice of a long list of the next best point or report. Unpacked whole, the list would freeze the page. */
  | { kind: "entries"; list: keyof Lists; entries: Entry[] }
  /** The external functions, one of which has just been called. None while the engine itself works. */
  | { kind: "calling"; names: string[] }
  | { kind: "progress"; batch: Progress[] }
  | { kind: "report"; report: Report }
  | { kind: "answer"; answer: Answers[keyof Answers] }
  | { kind: "failure"; message: string };

export function emptyLists(): Lists {
  return { variables: [], constraints: [], intermediates: [] };
}
