import assert from "node:assert/strict";

/** Within `tolerance` of `expected`, relative to its size or to 1. */
export function assertClose(actual, expected, tolerance = 1e-6) {
  const isClose =
    typeof actual === "number" && Math.abs(actual - expected) <= tolerance * Math.max(1, Math.abs(expected));
  assert.ok(isClose, `${actual} is not ${expected}`);
}

export const messagesOf = (result) =>
  result.diagnostics.flatMap(({ message, hints }) => [message, ...hints]).join("\n");
