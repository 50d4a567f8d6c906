import assert from "node:assert/strict";
import { suite, test } from "node:test";
import { assertClose, messagesOf } from "../support/check.mjs";
import { WELL_SCRIPT, wellModel } from "../support/models.mjs";
import { loadApi } from "../support/site.mjs";
import { wellModule } from "../support/wat.mjs";

const { solve } = await loadApi();
const fromFile = (name, content) => solve({ files: { "m.dat": wellModel(name), [name]: content }, main: "m.dat" });
const fromCaller = (functions, options) =>
  solve({ files: { "m.dat": wellModel() }, main: "m.dat", functions, options });

async function assertFails(solving, cause) {
  const result = await solving;
  assert.doesNotMatch(result.status, /optimal|^feasible/);
  assert.match(messagesOf(result), /`well`/);
  assert.match(messagesOf(result), cause);
}

test("a body may be an object, a module's URL, a .js file or a .wasm file", async () => {
  const url = `data:text/javascript,${encodeURIComponent(WELL_SCRIPT)}`;
  for (const result of [
    await fromCaller({ well: { value: (x) => (x - 3) ** 2 + 1 } }),
    await fromCaller(url),
    await fromFile("well.js", WELL_SCRIPT),
    await fromFile("well.wasm", wellModule()),
  ]) {
    assertClose(result.objective, 1);
    assertClose(result.variables[0].value, 3, 1e-3);
  }
});

test("partial derivatives of an indexed result come result index first, and none for a parameter", async () => {
  const text = `DECL {{ INDEX {j}; SET I = |1:2|; SET J = |1:3|; XVAR {x(I)}; EXTERNAL miss[PARA, XVAR(I)] (J); }}
    MODEL {{ MIN: <<j E J| miss[4, x](j)^2>>; }}`;
  let derivatives = 0;
  const miss = {
    value: (total, x) => [x[0] - 1, x[1] - 2, x[0] + 2 * x[1] - total],
    derivative(total, x, byTotal, byX) {
      assert.ok(byTotal === null && x instanceof Float64Array);
      derivatives++;
      byX.set([1, 0, 0, 1, 1, 2]);
      return this.value(total, x);
    },
  };
  const result = await solve({ files: { "m.dat": text }, main: "m.dat", functions: { miss } });
  // The least squares of three lines that miss one another by 1, along (1, 2, -1).
  assertClose(result.objective, 1 / 6);
  assert.ok(derivatives > 0);
});

test("a faulty JavaScript body is named", async () => {
  await assertFails(fromCaller({}), /functions/);
  await assertFails(fromCaller({ well: {} }), /value/);
  await assertFails(fromCaller({ well: { value: () => assert.fail("dry") } }), /dry/);
  await assertFails(fromCaller({ well: { value: () => "3" } }), /must return a number/);
  await assertFails(fromCaller({ well: { value: () => Number.NaN } }), /NaN|undefined|not a number/);
  await assertFails(fromFile("well.js", "export const = 1"), /well\.js/);
  await assertFails(fromFile("well.js", "export const other = 1"), /does not export/);
});

test("a faulty .wasm body is named", async () => {
  const faulty = (parts) => fromFile("well.wasm", wellModule(parts));
  await assertFails(fromFile("well.wasm", new Uint8Array(9)), /not a valid/);
  await assertFails(faulty({ first: "(unreachable)" }), /unreachable/);
  await assertFails(faulty({ first: "(return (i32.const 7))" }), /code 7/);
  await assertFails(faulty({ imports: '(import "host" "clock" (func))' }), /imports `host.clock`/);
  await assertFails(faulty({ pages: 1025 }), /64 MB/);
  const grows = "(if (i32.lt_s (memory.grow (i32.const 1024)) (i32.const 0)) (then (return (i32.const 12))))";
  await assertFails(faulty({ first: grows }), /code 12/);
});

suite("a body that hangs is named", { concurrency: true }, () => {
  const script = "export const well = { value() { for (;;); } };";
  test("in a .js file", () => assertFails(fromFile("well.js", script), /did not return/));
  test("in a .wasm file", () =>
    assertFails(fromFile("well.wasm", wellModule({ first: "(loop $again (br $again))" })), /did not return/));
});

test("a caller's own body that hangs is ended after the time limit", async () => {
  const value = () => {
    for (;;);
  };
  await assertFails(fromCaller({ well: { value } }, { TIMELIMIT: 2 }), /did not return/);
  assertClose((await fromCaller({ well: { value: (x) => x * x } })).objective, 0);
});
