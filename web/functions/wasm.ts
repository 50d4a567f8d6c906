/** A body in a .wasm file. docs/external-functions.md gives the calling convention. */

import { type Body, layoutOf, type Signature } from "./body.js";
import { confined } from "./confine.js";

const NUMBER_BYTES = 8;
const RECORD_WORDS = 3;

type Routine = (records: number, count: number, results: number, resultCount: number) => number;

export function wasmBody(signature: Signature, code: Uint8Array): Body {
  const { name, resultCount } = signature;
  const { exports } = new WebAssembly.Instance(confined(code.slice()));
  const { memory, minnow_alloc: allocate, [name]: value, [`${name}_derivative`]: derivative } = exports;
  if (!(memory instanceof WebAssembly.Memory)) throw new Error("it does not export `memory`");
  if (typeof allocate !== "function") throw new Error("it does not export `minnow_alloc`");
  if (typeof value !== "function") throw new Error(`it does not export \`${name}\``);

  // One block holds the arguments, the results, the partial derivatives and then the records.
  const layout = layoutOf(signature);
  const resultsAt = layout.reduce((sum, { size }) => sum + size, 0);
  const partialsAt = resultsAt + resultCount;
  const recordsAt = layout.reduce((sum, { partialsSize }) => sum + partialsSize, partialsAt);
  const size = recordsAt * NUMBER_BYTES + layout.length * RECORD_WORDS * 4;
  const base = allocate(size) >>> 0;
  if (base === 0 || base % NUMBER_BYTES !== 0 || base + size > memory.buffer.byteLength) {
    throw new Error(`\`minnow_alloc\` did not give ${size} bytes, aligned to ${NUMBER_BYTES}`);
  }
  const address = (place: number) => base + place * NUMBER_BYTES;
  // A view dies when the memory grows.
  const block = () => new Float64Array(memory.buffer, base, recordsAt);
  const recordsOf = (hasPartials: boolean) =>
    layout.flatMap(({ size, start, isVariable, partialsStart }) => [
      size,
      address(start),
      hasPartials && isVariable ? address(partialsAt + partialsStart) : 0,
    ]);
  const [valueRecords, derivativeRecords] = [recordsOf(false), recordsOf(true)];
  return {
    hasDerivative: typeof derivative === "function",
    call(numbers, results, partials) {
      block().fill(0, resultsAt).set(numbers);
      new Uint32Array(memory.buffer, address(recordsAt)).set(partials ? derivativeRecords : valueRecords);
      const status = ((partials ? derivative : value) as Routine)(
        address(recordsAt),
        layout.length,
        address(resultsAt),
        resultCount,
      );
      if (status !== 0) throw new Error(`it returned the error code ${status}`);
      results.set(block().subarray(resultsAt, partialsAt));
      partials?.set(block().subarray(partialsAt));
    },
  };
}
