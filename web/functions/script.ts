/** A body in JavaScript. */

import type { ExternalFunction } from "../api/input.js";
import { type Body, layoutOf, type Signature } from "./body.js";

function keep(returned: unknown, results: Float64Array, isIndexed: boolean) {
  const list = (isIndexed ? returned : [returned]) as ArrayLike<unknown> | null | undefined;
  if (list?.length !== results.length || Array.prototype.some.call(list, (value) => typeof value !== "number")) {
    throw new Error(`it must return ${isIndexed ? `an array of ${results.length} numbers` : "a number"}`);
  }
  results.set(list as ArrayLike<number>);
}

export function scriptBody(signature: Signature, given: unknown): Body {
  const definition = (typeof given === "function" ? { value: given } : given) as ExternalFunction | null;
  if (typeof definition?.value !== "function") throw new Error("it must be an object with a `value` method");
  const layout = layoutOf(signature);
  return {
    hasDerivative: typeof definition.derivative === "function",
    call(numbers, results, partials) {
      const values = layout.map(({ start, size, isIndexed }) =>
        isIndexed ? numbers.slice(start, start + size) : numbers[start],
      );
      if (!partials) return keep(definition.value(...values), results, signature.isIndexed);
      const blocks = layout.map(({ isVariable, partialsSize }) => (isVariable ? new Float64Array(partialsSize) : null));
      keep(definition.derivative?.(...values, ...blocks), results, signature.isIndexed);
      for (const [index, { partialsStart }] of layout.entries()) partials.set(blocks[index] ?? [], partialsStart);
    },
  };
}
