/** The scalar parameters of a model, as sliders. */

import type { Declaration } from "../api/types.js";
import { type Project, textOf } from "./project.js";

export interface Range {
  low: number;
  high: number;
  step?: number;
}

export interface Parameter extends Required<Range> {
  name: string;
  value: number;
  /** The value in the model's text. */
  written: number;
  /** The line that declares it. */
  line: string;
  /** The comment on that line, less any range. */
  note: string;
  /** Whether the comment gives a range: the author's sign that this one is worth moving. */
  featured: boolean;
}

const STEPS = 100;
const NUMBER = String.raw`(-?\d*\.?\d+(?:e[-+]?\d+)?)`;
const WRITTEN_RANGE = new RegExp(String.raw`[\s,;:]*${NUMBER} to ${NUMBER}(?: by ${NUMBER})?\s*$`, "i");

/** Without the noise of binary fractions. */
export function tidy(value: number): number {
  return Number(value.toPrecision(12));
}

function rangeIn(comment: string): Range | undefined {
  const [, low, high, step] = WRITTEN_RANGE.exec(comment) ?? [];
  return Number(low) < Number(high) ? { low: Number(low), high: Number(high), step: Number(step) } : undefined;
}

function rangeAround(value: number): Range {
  return value === 0 ? { low: -1, high: 1 } : { low: Math.min(0, 2 * value), high: Math.max(0, 2 * value) };
}

/** `ranges`, if given, win over those in comments. */
export function parametersOf(symbols: Declaration[], project: Project, ranges?: Map<string, Range | undefined>) {
  const lines = new Map<string, string[] | undefined>();
  const parameters = new Map<string, Parameter>();
  for (const { name, value, file, line: number } of symbols) {
    if (value === null || file === null || number === null || (ranges && !ranges.has(name))) continue;
    if (!lines.has(file)) lines.set(file, textOf(project, file)?.split("\n"));
    const line = lines.get(file)?.[number - 1] ?? "";
    const comment = /[#!]\s*(.{0,200})/.exec(line)?.[1] ?? "";
    const override = Object.hasOwn(project.overrides, name) ? project.overrides[name] : undefined;
    const written = override?.written ?? value;
    const given = ranges?.get(name) ?? rangeIn(comment);
    const { low, high, step = 0 } = given ?? rangeAround(written);
    parameters.set(name, {
      name,
      value: override?.value ?? value,
      written,
      line,
      note: comment.replace(WRITTEN_RANGE, ""),
      featured: given !== undefined || ranges !== undefined,
      low,
      high,
      step: step > 0 ? step : tidy(10 ** Math.floor(Math.log10((high - low) / STEPS))),
    });
  }
  return [...parameters.values()];
}
