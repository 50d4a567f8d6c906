// highs-js and glpk.js for the linear benchmarks, and the suites of models that they share with Minnow.

import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "./site.mjs";

export const HOME = join(ROOT, ".tools/linear");
export const RIVALS = ["highs@1.15.4", "glpk.js@5.0.0"];
const require = createRequire(join(HOME, "index.js"));

export function installRivals() {
  if (existsSync(join(HOME, "node_modules/glpk.js"))) return;
  mkdirSync(HOME, { recursive: true });
  execFileSync("npm", ["install", "--silent", "--no-save", "--prefix", HOME, ...RIVALS], { stdio: "inherit" });
}

/** The suite's cases, each with the folder of its files. There are none without the corpus. */
export function openSuite(name) {
  const source = join(process.env.CORPUS ?? join(ROOT, "../shared/corpus"), name);
  if (!existsSync(source)) {
    console.log(`No model corpus beside this checkout: ${name} is skipped.`);
    return [];
  }
  const folder = join(HOME, name);
  mkdirSync(folder, { recursive: true });
  execFileSync("tar", ["-xf", join(source, "models.tar.xz"), "-C", folder]);
  const lines = readFileSync(join(source, "cases.jsonl"), "utf8").trim().split("\n");
  return lines.map((line) => ({ ...JSON.parse(line), folder }));
}

export const loadHighs = () => require("highs")();
export const loadGlpk = async () => (await import(pathToFileURL(require.resolve("glpk.js/node")))).default();

/** Runs `work` on a HiGHS model that has read `data`. */
export function withHighs(highs, format, data, work) {
  const model = highs.createModel();
  try {
    model.options.set("output_flag", false);
    model.readModel({ format, data });
    return work(model);
  } finally {
    model.dispose();
  }
}

export function runHighs(model, seconds) {
  model.options.set("time_limit", seconds);
  model.run();
  const status = { 7: "optimal", 8: "infeasible", 10: "unbounded" }[model.getModelStatus()];
  return { status, objective: model.getObjectiveValue() };
}

/** Whether a result is the one that its case expects. */
export function isRight({ expect, objective, tolerance = 1e-6 }, result) {
  if (result.status !== expect) return false;
  return (
    expect !== "optimal" || Math.abs(result.objective - objective) <= tolerance * Math.max(0.01, Math.abs(objective))
  );
}
