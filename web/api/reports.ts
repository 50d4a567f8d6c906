/** Reports for the cases in which the engine could not finish its own. */

import type { Message, Report } from "./types.js";

const NOTHING_KNOWN: Report = {
  status: "unknown",
  stop: "cancelled",
  class: null,
  solver: null,
  sense: "minimize",
  objective: null,
  bound: null,
  violation: null,
  variables: [],
  constraints: [],
  intermediates: [],
  states: null,
  presolve: { substituted: 0, fixed: 0, rowsRemoved: 0 },
  iterations: 0,
  nodes: 0,
  seconds: { generate: 0, solve: 0 },
  diagnostics: [],
  files: {},
  language: null,
  statistics: null,
  symbols: [],
  history: [],
  optima: [],
  landscape: null,
};

export function cancelledReport(best: Report | undefined, seconds: number): Report {
  return { ...(best ?? structuredClone(NOTHING_KNOWN)), stop: "cancelled", seconds: { generate: 0, solve: seconds } };
}

function error(message: string, hints: string[]): Message {
  return { severity: "error", message, hints, file: null, line: null, column: null, endLine: null, endColumn: null };
}

export function crashReport(cause: unknown): Report {
  const hints = [
    "the model may be too large for the memory at hand; the command line can use more",
    "if it is not large, the fault is Minnow's: please report it with the model",
  ];
  const diagnostics = [error(`the engine stopped unexpectedly: ${reasonOf(cause)}`, hints)];
  return { ...structuredClone(NOTHING_KNOWN), stop: "numerical", diagnostics };
}

/** For a model that could not be given to the engine. */
export function refusalReport(message: string, hints: string[] = []): Report {
  return { ...structuredClone(NOTHING_KNOWN), status: "invalid", stop: "input", diagnostics: [error(message, hints)] };
}

export function hangReport(names: string[]): Report {
  const suspects = names.map((name) => `\`${name}\``).join(" or ");
  return refusalReport(`the external function ${suspects} did not return in time`, ["look for a loop that never ends"]);
}

export function reasonOf(cause: unknown): string {
  try {
    return String(cause instanceof Error ? cause.message : cause);
  } catch {
    return "it threw something that cannot be shown";
  }
}
