import assert from "node:assert/strict";
import { test } from "node:test";
import { assertClose } from "../support/check.mjs";
import { loadApi } from "../support/site.mjs";

const { createOptex } = await loadApi();
const free = { lower: [-Infinity, -Infinity], upper: [Infinity, Infinity] };

test("with no constraint, a step goes down the gradient to the edge of the ball", async () => {
  const optex = await createOptex({ settings: "OUT-STEP-LIM 0.5", ...free });
  const { dx, extrapolatedCost, converged } = optex.step({ x: [1, 1], objective: 7, gradient: [3, 4] });
  assertClose(dx[0], -0.3, 1e-3);
  assertClose(dx[1], -0.4, 1e-3);
  assertClose(extrapolatedCost, 4.5, 1e-3);
  assert.equal(converged, false);
});

test("bad settings and sizes throw, and the method goes on", async () => {
  await assert.rejects(createOptex({ settings: "METHOD GUESS", ...free }), /METHOD|GUESS/);
  const optex = await createOptex(free);
  assert.throws(() => optex.step({ x: [0], objective: 0, gradient: [1, 0] }), /must have 2 entries/);
  assert.ok(optex.step({ x: [0, 0], objective: 0, gradient: [1, 0] }).dx[0] < 0);
});
