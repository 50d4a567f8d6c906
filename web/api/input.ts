import type { Export, OptionValue, Progress } from "./types.js";

/**
 * The body of an `EXTERNAL` function, or of one that AMPL declares. A scalar argument is a number, an indexed one a
 * `Float64Array`. An indexed result is an array.
 */
export interface ExternalFunction {
  value(...values: unknown[]): number | ArrayLike<number>;
  /** Gets one more array for each argument, null for a parameter. Fills them, result index first; returns the value. */
  derivative?(...valuesThenPartials: unknown[]): number | ArrayLike<number>;
}

/** A model and how to treat it. */
export interface Model {
  /** Name and content. Names may hold folders. */
  files: Record<string, string | Uint8Array>;
  main: string;
  /** Data files, in order. */
  data?: string[];
  /** These win over the model's own. */
  options?: Record<string, OptionValue>;
  /** New values for parameters. */
  set?: Record<string, number>;
  /** Starting values for variables, by name. They win over the model's own. */
  start?: Record<string, number>;
  /** External functions by name, or the URL of a module that exports them. From a page, only a URL. */
  functions?: Record<string, ExternalFunction> | string | URL;
  /** Sample a model of two variables on a grid, for the result's `landscape`. */
  landscape?: boolean;
  /** Write the model into the result's `files` and do not solve it. */
  export?: Export;
}

export interface Control {
  /** Ends the solve. The result then has the stop `cancelled` and the best point so far. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export type Input = Model & Control;
