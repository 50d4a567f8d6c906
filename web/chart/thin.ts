/** Leaves out the points of a long curve that would not show. */

import { extent } from "./extent.js";
import type { Axis } from "./types.js";

/** A run of points within one column of pixels looks the same with this many: its ends, its lowest and its highest. */
const POINTS_PER_COLUMN = 4;

type Points = { x: number[]; y: number[] };

/** Jugel, Jerzak, Hackenbroich and Markl, "M4: a visualization-oriented time series data aggregation" (2014). */
export function thinned({ x, y }: Points, across: Axis, up: Axis, columns: number): Points {
  if (x.length <= POINTS_PER_COLUMN * columns) return { x, y };
  const places = across.log ? x.map(Math.log) : x;
  const [low = 0, high = 0] =
    across.range?.map((end) => (across.log ? Math.log(end) : end)) ?? extent([places.filter(Number.isFinite)]);
  const columnOf = (point: number) => {
    const [place = Number.NaN, height = Number.NaN] = [places[point], y[point]];
    const isGap = !Number.isFinite(place) || !Number.isFinite(height) || (up.log && height <= 0);
    return isGap
      ? undefined
      : Math.max(-1, Math.min(columns, Math.floor((columns * (place - low)) / (high - low || 1))));
  };
  const kept: number[] = [];
  for (let first = 0, last = 0; first < x.length; first = ++last) {
    const column = columnOf(first);
    let [lowest, highest] = [first, first];
    while (last + 1 < x.length && columnOf(last + 1) === column) {
      const height = y[++last] as number;
      if (height < (y[lowest] as number)) lowest = last;
      if (height > (y[highest] as number)) highest = last;
    }
    kept.push(...new Set([first, Math.min(lowest, highest), Math.max(lowest, highest), last]));
  }
  return { x: kept.map((point) => x[point] as number), y: kept.map((point) => y[point] as number) };
}
