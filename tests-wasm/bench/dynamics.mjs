// Optimal control in the wasm build beside native CasADi, the distillation design, and compiled tapes against the
// interpreter.
//
// usage: dynamics.mjs [control] [column] [tapes]

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { median } from "../support/figures.mjs";
import { loadApi, ROOT } from "../support/site.mjs";

const CORPUS = join(ROOT, "../shared/corpus");
const PYTHON_PACKAGES = join(ROOT, ".tools/python");
const CONTROL_TARGET = 5;
const TAPE_TARGET = 3;
const REPEATS = 9;
/** The largest CUTE models of the corpus that are not quadratic programs, one of each family. */
const CUTE = ["mccormck", "dtoc4", "srosenbr", "sinquad", "curly20", "broydn3d", "brainpc1", "porous1"];

const { solve } = await loadApi();

const input = (path, options = {}) => ({ files: { [path]: readFileSync(join(CORPUS, path)) }, main: path, options });
const verdict = (ratio, target) =>
  `${ratio.toFixed(1)} times as fast (${ratio >= target ? "meets" : "MISSES"} ${target})`;

/** The lesser of the time that passed, which a busy machine inflates, and the processor's, which compiler threads do. */
async function timed(model) {
  const [started, used] = [performance.now(), process.cpuUsage()];
  const result = await solve(model);
  const { user, system } = process.cpuUsage(used);
  return { ...result, milliseconds: Math.min(performance.now() - started, (user + system) / 1000) };
}

function casadi(name) {
  if (!existsSync(join(PYTHON_PACKAGES, "casadi"))) {
    execFileSync("python3", ["-m", "pip", "install", "--quiet", "--target", PYTHON_PACKAGES, "casadi"]);
  }
  const script = fileURLToPath(new URL("dynamics-casadi.py", import.meta.url));
  return JSON.parse(execFileSync("python3", [script, name], { env: { ...process.env, PYTHONPATH: PYTHON_PACKAGES } }));
}

async function control() {
  for (const name of ["van-der-pol", "batch-reactor"]) {
    const runs = [];
    while (runs.length <= REPEATS) runs.push(await timed(input(`dynamics/${name}.dat`)));
    const [first, ...later] = runs;
    const [ours, theirs] = [median(later.map((run) => run.milliseconds)), casadi(name)];
    console.log(`${name}: ${verdict((1000 * theirs.seconds) / ours, CONTROL_TARGET)}`);
    console.log(
      `  Minnow ${ours.toFixed(1)} ms (first call ${first.milliseconds.toFixed(0)} ms), objective ${first.objective}`,
    );
    console.log(
      `  CasADi ${(1000 * theirs.seconds).toFixed(1)} ms (${theirs.hessian} Hessian), objective ${theirs.objective}`,
    );
  }
}

async function column() {
  for (const options of [{ MINLP: "GBD" }, { MINLP: "OAERAP", TIMELIMIT: 60 }]) {
    const { milliseconds, status, objective, variables } = await timed(input("manual/bindis1.dat", options));
    const trays = variables.filter(({ name, value }) => name.startsWith("y") && value > 0.5).map(({ name }) => name);
    console.log(
      `bindis1 by ${options.MINLP}: ${status} ${objective} at ${trays.join(" ")} in ${(milliseconds / 1000).toFixed(2)} s`,
    );
  }
}

/** Nanoseconds for an operation, from the engine's own account of a solve. */
function pace({ files }, heading) {
  const log = Object.entries(files).find(([name]) => name.endsWith(".log"))[1];
  const [, operations, seconds] = new RegExp(`${heading}: about (\\d+) operations in ([\\d.]+) s`).exec(log);
  return (1e9 * seconds) / operations;
}

function cute(name) {
  const text = execFileSync("tar", ["-xOf", join(CORPUS, "cute/models.tar.xz"), `${name}.mod`]);
  return { files: { "m.mod": text }, main: "m.mod" };
}

async function tapes() {
  const models = [["bindis1", input("manual/bindis1.dat")], ...CUTE.map((name) => [name, cute(name)])];
  for (const [name, model] of models) {
    const run = (COMPILE) => timed({ ...model, options: { COMPILE, SHOWSTATS: true, TIMELIMIT: 5 } });
    const [never, always, auto] = [await run("NEVER"), await run("ALWAYS"), await run("auto")];
    const [interpreted, compiled] = [pace(never, "Interpreted"), pace(always, "Compiled")];
    const solves = [never, always, auto].map(({ seconds }) => seconds.solve.toFixed(2)).join(", ");
    const outcome = compiled > 0 ? verdict(interpreted / compiled, TAPE_TARGET) : "too short for the clock: NO FIGURE";
    console.log(`${name}: compiled tapes are ${outcome}`);
    console.log(
      `  ${interpreted.toFixed(2)} against ${compiled.toFixed(2)} ns an operation; solves with never, always, auto: ${solves} s`,
    );
  }
}

const parts = { control, column, tapes };
if (!existsSync(CORPUS)) console.log("No model corpus beside this checkout: the dynamic benchmarks are skipped.");
else for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) await parts[name]();
