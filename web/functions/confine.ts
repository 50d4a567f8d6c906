/** Bounds what a WebAssembly module can allocate, by rewriting the limits in its binary. */

export const MEMORY_BYTES = 64 * 2 ** 20;
const PAGE_BYTES = 65_536;
const TABLE_ENTRIES = 100_000;
const HEADER_BYTES = 8;
const [TYPES, TABLES, MEMORIES] = [1, 4, 5];
const FUNCTION_TYPE = 0x60;
/** Value types from here up take one byte. Those below refer to objects that live outside the module's memory. */
const FIRST_PLAIN_TYPE = 0x6f;

class Reader {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  byte(): number {
    return this.bytes[this.at++] ?? 0;
  }

  /** Unsigned LEB128. */
  number(): number {
    for (let [value, weight] = [0, 1]; ; weight *= 128) {
      const byte = this.byte();
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
  }

  take(length: number): Uint8Array {
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }
}

function encoded(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...encoded(value >>> 7)];
}

function refuseObjects(types: Reader) {
  const arePlain = () => types.take(types.number()).every((type) => type >= FIRST_PLAIN_TYPE);
  for (let count = types.number(); count > 0; count--) {
    if (types.byte() !== FUNCTION_TYPE || !arePlain() || !arePlain())
      throw new Error("it uses garbage-collected types");
  }
}

/** A section of one table or memory, with a maximum of at most `most`. */
function capped(section: Reader, isTable: boolean): Uint8Array {
  const count = section.number();
  if (count === 0) return section.bytes;
  const [type, flags] = [isTable ? [section.byte()] : [], section.byte()];
  if (count > 1 || flags > 1 || type.some((byte) => byte < FIRST_PLAIN_TYPE)) {
    throw new Error("it may have one table and one memory, of 32 bits and not shared");
  }
  const most = isTable ? TABLE_ENTRIES : MEMORY_BYTES / PAGE_BYTES;
  const [initial, maximum] = [section.number(), flags ? section.number() : most];
  if (initial > most)
    throw new Error(
      `it needs more than ${isTable ? `${most} table entries` : `${MEMORY_BYTES / 2 ** 20} MB of memory`}`,
    );
  return Uint8Array.from([1, ...type, 1, ...encoded(initial), ...encoded(Math.min(maximum, most))]);
}

export function confined(code: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  if (!WebAssembly.validate(code)) throw new Error("it is not a valid WebAssembly module");
  const reader = new Reader(code);
  // Each of the two rewritten sections grows by a few bytes at most.
  const rewritten = new Uint8Array(code.length + 32);
  let length = 0;
  const write = (bytes: ArrayLike<number>) => {
    rewritten.set(bytes, length);
    length += bytes.length;
  };
  write(reader.take(HEADER_BYTES));
  while (reader.at < code.length) {
    const [id, section] = [reader.byte(), new Reader(reader.take(reader.number()))];
    if (id === TYPES) refuseObjects(section);
    const content = id === TABLES || id === MEMORIES ? capped(section, id === TABLES) : section.bytes;
    write([id, ...encoded(content.length)]);
    write(content);
  }
  const module = new WebAssembly.Module(rewritten.subarray(0, length));
  const [wanted] = WebAssembly.Module.imports(module);
  if (wanted) throw new Error(`it imports \`${wanted.module}.${wanted.name}\`, and may import nothing`);
  return module;
}
