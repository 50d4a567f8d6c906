// The WebAssembly build against the command line, which `cargo test` has built.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { assertClose } from "../support/check.mjs";
import { randomIntegers } from "../support/models.mjs";
import { loadApi, ROOT } from "../support/site.mjs";

const { solve } = await loadApi();
const COMMAND = join(process.env.CARGO_TARGET_DIR ?? join(ROOT, "target"), "debug/minnow");
const folder = mkdtempSync(join(tmpdir(), "minnow-"));
after(() => rmSync(folder, { recursive: true }));

/** Linear or convex, so that the optimum is one number. Some are infeasible. */
function randomModel(seed) {
  const random = randomIntegers(seed * 7919);
  const list = (count, low, high) => Array.from({ length: count }, () => low + random(high - low + 1)).join(", ");
  const [columns, rows] = [3 + random(8), 2 + random(6)];
  return `DECL {{
    INDEX {i, j}; SET I = |1:${rows}|; SET J = |1:${columns}|;
    PARA a(I, J) = {${list(rows * columns, -6, 9)}}; PARA b(I) = {${list(rows, -25, 30)}}; PARA c(J) = {${list(columns, -9, 9)}};
    XVAR {x(J)}; ${seed % 2 ? "INTEGER" : "POSITIVE"} {x(J)}; UBDS x(J) = {5};
  }}
  MODEL {{
    MIN: <<j E J| c(j)*x(j) ${seed % 4 < 2 ? "" : "+ exp[x(j)/2]"}>>;
    row(i E I): <<j E J| a(i,j)*x(j)>> =l= b(i);
  }}`;
}

test("both builds agree on random models of four classes", async () => {
  const seen = new Set();
  for (let seed = 1; seed <= 60; seed++) {
    const text = randomModel(seed);
    writeFileSync(join(folder, "m.dat"), text);
    const native = JSON.parse(spawnSync(COMMAND, ["--json", "m.dat"], { cwd: folder, encoding: "utf8" }).stdout);
    const wasm = await solve({ files: { "m.dat": text }, main: "m.dat" });
    assert.deepEqual([wasm.status, wasm.class], [native.status, native.class], `seed ${seed}`);
    if (native.objective !== null) assertClose(wasm.objective, native.objective, 2e-6);
    seen.add(wasm.class).add(wasm.status);
  }
  for (const kind of ["LP", "MILP", "NLP", "MINLP", "optimal", "infeasible"]) assert.ok(seen.has(kind), kind);
});
