// How the page's and the language's benchmarks print their figures.

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** One line. A missed target is marked; it does not fail the run, since machines differ. */
export function figure(name, value, unit, target, remark = "") {
  const verdict = target === undefined ? "" : `${value <= target ? "within" : "MISSES"} ${target}`;
  const shown = value.toFixed(value < 20 ? 1 : 0);
  console.log(`${name.padEnd(52)}${shown.padStart(7)} ${unit.padEnd(4)}${verdict.padEnd(13)}${remark}`.trimEnd());
}
