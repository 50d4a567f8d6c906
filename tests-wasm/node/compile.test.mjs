// Compiled tapes against the interpreter. They must agree to the last bit, so whole solves take the same path.

import assert from "node:assert/strict";
import { test } from "node:test";
import { FILLING, minopt, randomIntegers, WELL_SCRIPT, wellModel } from "../support/models.mjs";
import { loadApi } from "../support/site.mjs";

const { solve } = await loadApi();

async function run(input, choice) {
  const result = await solve({ ...input, options: { ...input.options, COMPILE: choice, SHOWSTATS: true } });
  const log = Object.entries(result.files).find(([name]) => name.endsWith(".log"))[1];
  const { status, objective, iterations, variables, constraints, states } = result;
  const answer = { status, objective, iterations, variables, constraints, states };
  return { answer, modules: Number(/(\d+) modules/.exec(log)[1]) };
}

async function assertAgrees(input, status) {
  const [interpreted, compiled] = [await run(input, "NEVER"), await run(input, "ALWAYS")];
  assert.equal(interpreted.answer.status, status);
  assert.equal(interpreted.modules, 0);
  assert.ok(compiled.modules > 0);
  assert.deepEqual(compiled.answer, interpreted.answer);
}

const FUNCTIONS = "sin cos tan asin acos atan sinh cosh tanh asinh atanh exp log log10 sqrt erf".split(" ");

/** Long enough to fill many functions of a module, with values that pass from one to the next. */
function smoothModel(count) {
  const random = randomIntegers(3);
  const some = () => `x[${1 + random(count)}]`;
  const forms = [
    ...FUNCTIONS.map((name) => () => `${name}(${some()} * ${some()})`),
    () => `acosh(2 + ${some()})`,
    () => `atan2(${some()}, ${some()})`,
    () => `${some()} ^ ${some()} / ${some()}`,
    () => `(1 + ${some()}) ^ (${random(15) - 7})`,
    () => `(if ${some()} > 2 then log(${some()} - 2) else ${some()} ^ 1.5)`,
    () => `(if ${some()} <= 2 and not ${some()} = 3 or ${some()} != 3 then ${some()} ^ 3 else sqrt(-${some()}))`,
    () => `min(${some()}, 2 + ${some()}) * max(${some()}, -${some()}) * abs(${some()} - 2)`,
    () => `floor(${some()} + 1) * ceil(${some()}) * ${some()}`,
  ];
  const terms = Array.from({ length: 20 * forms.length }, (_, index) => forms[index % forms.length]());
  const text = `var x {1..${count}} >= 0.2, <= 0.9, := 0.4;
    var shared = sum {i in 1..${count}} x[i] ^ 2;
    minimize cost: 100 * sum {i in 1..${count}} (x[i] - 0.5) ^ 2 + sin(shared) + 0.1 * (${terms.join(" + ")});
    subject to ball: shared <= ${0.2 * count};`;
  return { files: { "m.mod": text }, main: "m.mod" };
}

test("values, gradients and Hessians of every operation agree", () => assertAgrees(smoothModel(60), "locally_optimal"));

test("loops agree, over elements that rise, fall and follow no rule", () => {
  const text = `var x {1..500} := 1;
    minimize cost: sum {i in 1..500} ((x[i] - i / 500) ^ 4 + exp(x[501 - i] * x[1 + (i * i) mod 499] / 9));
    subject to bend {i in 2..499}: x[i - 1] ^ 2 + sin(x[i]) * x[i + 1] <= 1.2;`;
  return assertAgrees({ files: { "m.mod": text }, main: "m.mod" }, "locally_optimal");
});

test("an undefined value is not hidden by a comparison or a minimum", async () => {
  const text = "var x := 9; minimize cost: x + min(-log(x), 50) + (if sqrt(x - 0.5) < 9 then 0 else 1);";
  await assertAgrees({ files: { "m.mod": text }, main: "m.mod" }, "locally_optimal");
});

test("dynamic models agree, with switches and sensitivities", async () => {
  const switched = `DECL {{ XVAR {p}; XSTP {1}; ZVAR {h, q}; ISPE {h}; ZINC {1, 0}; TIME {0, 4}; }}
    MODEL {{ MIN: (h - 0.2)^2; d: h' =e= p*(t > 1) - q; v: q =e= sqrt[(h + abs[h])/2] ? 0.8; }}`;
  for (const DYN of ["BDF", "IRK"]) await assertAgrees(minopt(switched, { DYN }), "locally_optimal");
});

test("a tape that calls an external function is left to the interpreter", async () => {
  const { answer } = await run(
    { files: { "m.dat": wellModel("well.js"), "well.js": WELL_SCRIPT }, main: "m.dat" },
    "ALWAYS",
  );
  assert.ok(Math.abs(answer.objective - 1) < 1e-8);
});

test("without the option, a tape that runs often is compiled", async () => {
  const { answer, modules } = await run(minopt(FILLING, { MAXSTEP: 1e-5, SIMULATE: true }), "auto");
  assert.equal(answer.status, "simulated");
  assert.ok(modules > 0);
});
