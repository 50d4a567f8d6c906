// Netlib and MIPLIB 3 in the wasm build, beside highs-js and glpk.js. Each solve has a process of its own.
// ONLY=regex chooses models, LIMIT the seconds for each, and SOLVERS=minnow,highs the solvers.

import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { figure, median } from "../support/figures.mjs";
import * as rivals from "../support/linear-rivals.mjs";
import { loadApi } from "../support/site.mjs";

const LIMIT = Number(process.env.LIMIT ?? 20);
const SOLVERS = (process.env.SOLVERS ?? "minnow,highs,glpk").split(",");
const ONLY = new RegExp(process.env.ONLY ?? "");
/** Seconds, in the shifted geometric mean. */
const SHIFT = 0.01;
const GLPK_MODEL = join(rivals.HOME, `model-${process.env.BENCH_PROCESS ?? process.pid}.json`);

/** glpk.js reads no files, so HiGHS reads the model for it, outside the time and the memory that count. */
async function convertForGlpk(data) {
  const glpk = await rivals.loadGlpk();
  const lp = rivals.withHighs(await rivals.loadHighs(), "mps", data, (model) => model.getLp());
  const limits = (lb, ub) => {
    const types = [
      [glpk.GLP_FR, glpk.GLP_UP],
      [glpk.GLP_LO, lb === ub ? glpk.GLP_FX : glpk.GLP_DB],
    ];
    return {
      type: types[Number(lb > -Infinity)][Number(ub < Infinity)],
      lb: lb > -Infinity ? lb : 0,
      ub: ub < Infinity ? ub : 0,
    };
  };
  const names = Array.from(lp.colCost, (_, column) => `x${column}`);
  const subjectTo = Array.from(lp.rowLower, (lower, row) => ({
    name: `r${row}`,
    vars: [],
    bnds: limits(lower, lp.rowUpper[row]),
  }));
  const { starts, indices, values } = lp.matrix;
  for (const [column, name] of names.entries()) {
    for (let at = starts[column]; at < starts[column + 1]; at++)
      subjectTo[indices[at]].vars.push({ name, coef: values[at] });
  }
  const model = {
    name: "model",
    objective: {
      direction: glpk.GLP_MIN,
      name: "cost",
      vars: names.map((name, at) => ({ name, coef: lp.colCost[at] })),
    },
    subjectTo,
    bounds: names.map((name, at) => ({ name, ...limits(lp.colLower[at], lp.colUpper[at]) })),
    generals: names.filter((_, at) => lp.integrality?.[at] === 1),
  };
  writeFileSync(GLPK_MODEL, JSON.stringify({ model, offset: lp.offset ?? 0 }));
}

/** Each loads its solver and returns the function to time. */
const PREPARE = {
  async minnow(data) {
    const { solve } = await loadApi();
    return () => solve({ files: { "model.mps": data }, main: "model.mps", options: { TIMELIMIT: LIMIT } });
  },
  async highs(data) {
    const highs = await rivals.loadHighs();
    return () => rivals.withHighs(highs, "mps", data, (model) => rivals.runHighs(model, LIMIT));
  },
  async glpk() {
    const glpk = await rivals.loadGlpk();
    const { model, offset } = JSON.parse(readFileSync(GLPK_MODEL, "utf8"));
    return () => {
      // With its presolve, glpk.js does not say when an LP is infeasible.
      const { result } = glpk.solve(model, {
        msglev: glpk.GLP_MSG_OFF,
        presol: model.generals.length > 0,
        tmlim: LIMIT,
      });
      return {
        status: { [glpk.GLP_OPT]: "optimal", [glpk.GLP_NOFEAS]: "infeasible" }[result.status],
        objective: result.z + offset,
      };
    };
  },
};

/** A quick solve runs twice, so that no solver pays for a cold engine. */
async function measure(solver, data) {
  const run = await PREPARE[solver](data);
  const timed = async () => {
    const started = performance.now();
    const { status, objective } = await run();
    return { status, objective, seconds: (performance.now() - started) / 1000 };
  };
  const first = await timed();
  const megabytes = process.resourceUsage().maxRSS / 1024;
  return { ...(first.seconds < 1 ? await timed() : first), megabytes };
}

function apart(task, { folder, files }) {
  const env = { ...process.env, BENCH_PROCESS: process.pid };
  const options = { encoding: "utf8", env, timeout: (1.5 * LIMIT + 10) * 1000, killSignal: "SIGKILL" };
  const { status, stdout } = spawnSync(
    process.execPath,
    [fileURLToPath(import.meta.url), task, join(folder, files[0])],
    options,
  );
  return status === 0 ? JSON.parse(stdout.trim().split("\n").at(-1)) : {};
}

function runCase(item) {
  if (SOLVERS.includes("glpk")) apart("convert", item);
  const results = SOLVERS.map((solver) => {
    const result = apart(solver, item);
    const isSolved = rivals.isRight(item, result);
    const shown = isSolved ? `${result.seconds.toFixed(3)} s` : (result.status ?? "unsolved");
    const text = `${shown.padStart(12)} ${(result.megabytes?.toFixed(0) ?? "-").padStart(4)} MB`;
    return { isSolved, seconds: isSolved ? result.seconds : LIMIT, megabytes: result.megabytes ?? 0, text };
  });
  console.log(item.name.padEnd(22) + results.map(({ text }) => text).join(""));
  return results;
}

function runSuite(suite) {
  const cases = rivals.openSuite(suite).filter(({ name }) => ONLY.test(name));
  if (cases.length === 0) return;
  console.log(suite.padEnd(22) + SOLVERS.map((solver) => solver.padStart(20)).join(""));
  const table = cases.map(runCase);
  const totals = SOLVERS.map((solver, at) => {
    const results = table.map((row) => row[at]);
    const mean =
      Math.exp(results.reduce((sum, { seconds }) => sum + Math.log(seconds + SHIFT), 0) / results.length) - SHIFT;
    const memory = results.map(({ megabytes }) => megabytes);
    const solved = `${results.filter(({ isSolved }) => isSolved).length} of ${results.length} solved`;
    figure(
      `${suite}, ${solver}: mean time`,
      1000 * mean,
      "ms",
      undefined,
      `${solved}; memory: median ${median(memory).toFixed(0)}, most ${Math.max(...memory).toFixed(0)} MB`,
    );
    return { solver, mean, memory: Math.max(...memory) };
  });
  const [ours, highs] = ["minnow", "highs"].map((name) => totals.find(({ solver }) => solver === name));
  if (!ours || !highs) return;
  figure(`${suite}: time against highs-js`, (100 * ours.mean) / highs.mean, "%", 100, "the goal is 50");
  figure(`${suite}: peak memory against highs-js`, (100 * ours.memory) / highs.memory, "%", 100);
}

const [task, path] = process.argv.slice(2);
if (task) {
  const data = new Uint8Array(readFileSync(path));
  console.log(JSON.stringify((await (task === "convert" ? convertForGlpk(data) : measure(task, data))) ?? {}));
} else {
  rivals.installRivals();
  console.log(`Reading and solving, at most ${LIMIT} s each, beside ${rivals.RIVALS.join(" and ")}`);
  for (const suite of ["netlib", "miplib"]) runSuite(suite);
}
