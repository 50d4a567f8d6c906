/** An external function as the engine sees it: crate/wasm/src/host.rs. */

export interface Signature {
  name: string;
  inputs: { size: number; isIndexed: boolean; isVariable: boolean }[];
  resultCount: number;
  isIndexed: boolean;
  file: string | null;
}

export interface Body {
  hasDerivative: boolean;
  /**
   * `numbers` holds all arguments, one after another. `partials` has a block for each variable argument.
   * All three are views of the engine's memory, so a user's code never gets them.
   */
  call(numbers: Float64Array, results: Float64Array, partials?: Float64Array): void;
}

/** Where each argument's numbers, and its partial derivatives, begin and end. */
export function layoutOf({ inputs, resultCount }: Signature) {
  let [start, partialsStart] = [0, 0];
  return inputs.map((input) => {
    const partialsSize = input.isVariable ? input.size * resultCount : 0;
    const place = { ...input, start, partialsStart, partialsSize };
    start += input.size;
    partialsStart += partialsSize;
    return place;
  });
}
