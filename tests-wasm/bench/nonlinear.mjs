// Minnow's wasm build beside native Ipopt and Bonmin, which get each model as Minnow exports it to .nl.
//
// usage: nonlinear.mjs [SUITE...] [--only REGEX] [--every N] [--seconds N] [--verbose]
// Each run has a process of its own. Times are processor times of solving, without reading. Minnow's include
// presolve and building the derivatives; the rival's, in the ratio that is judged, do not.

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { loadApi, ROOT } from "../support/site.mjs";

const CORPUS = join(ROOT, "../shared/corpus");
const PYTHON_PACKAGES = join(ROOT, ".tools/python");
const SELF = fileURLToPath(import.meta.url);
const RIVAL = fileURLToPath(new URL("nonlinear-rival.py", import.meta.url));
const SUITES = {
  hs: { rival: "Ipopt", method: "ipopt" },
  cute: { rival: "Ipopt", method: "ipopt" },
  "minlp-convex": { rival: "Bonmin B-OA", method: "B-OA" },
  "minlp-nonconvex": { rival: "Bonmin B-BB", method: "B-BB" },
};
/** Seconds, in the shifted geometric mean. */
const SHIFT = 0.01;
const MOST_MEGABYTES = 1024;

/** In a child process: exports the model, then solves it. A quick solve is repeated, once the code is warm. */
async function measure({ model, name, seconds, exported }) {
  const { solve } = await loadApi();
  const input = { files: { [name]: new Uint8Array(readFileSync(model)) }, main: name, options: { TIMELIMIT: seconds } };
  const timed = async () => {
    const [started, used] = [performance.now(), process.cpuUsage()];
    const { status, sense, objective, iterations, seconds: spent } = await solve(input);
    const { user, system } = process.cpuUsage(used);
    // The share of the time in which the process ran. Compiler threads may take it above one.
    const share = Math.min(1, (user + system) / 1000 / (performance.now() - started));
    const cost = sense === "maximize" ? -objective : objective;
    return { finished: /optimal$/.test(status), sense, cost, iterations, seconds: spent.solve * share };
  };
  const first = await timed();
  const megabytes = process.resourceUsage().maxRSS / 1024;
  const outcome = first.seconds < 1 ? await timed() : first;
  const { files } = await solve({ ...input, options: { PRESOLVE: false }, export: "nl" });
  const text = Object.entries(files).find(([file]) => file.endsWith(".nl"))?.[1];
  if (text) writeFileSync(exported, text);
  return { ...outcome, megabytes };
}

/** What the command leaves in `resultPath`. */
function outcomeOf(command, args, resultPath, seconds) {
  writeFileSync(resultPath, "{}");
  const env = { ...process.env, PYTHONPATH: PYTHON_PACKAGES };
  spawnSync(command, args, { env, stdio: "ignore", timeout: (2 * seconds + 10) * 1000, killSignal: "SIGKILL" });
  return JSON.parse(readFileSync(resultPath, "utf8") || "{}");
}

function runCase(item, folder, method, seconds) {
  const [resultPath, exported] = [join(folder, "result.json"), join(folder, "exported.nl")];
  rmSync(exported, { force: true });
  const job = { model: join(folder, item.files[0]), name: item.files[0], seconds, exported, resultPath };
  const ours = outcomeOf(process.execPath, [SELF, "--child", JSON.stringify(job)], resultPath, seconds);
  const theirs = outcomeOf("python3", [RIVAL, exported, method, `${seconds}`, resultPath], resultPath, seconds);
  const expected = ours.sense === "maximize" ? -item.objective : item.objective;
  const allowed = item.tolerance * Math.max(item.floor, Math.abs(expected));
  for (const run of [ours, theirs]) {
    run.solved = Boolean(run.finished) && Math.abs(run.cost - expected) <= allowed && run.seconds <= seconds;
    run.charged = run.solved ? run.seconds : seconds;
  }
  return { name: item.name, ours, theirs };
}

function shiftedMean(runs) {
  return Math.exp(runs.reduce((sum, run) => sum + Math.log(run.charged + SHIFT), 0) / runs.length) - SHIFT;
}

function summarise(suite, rival, results) {
  const verdict = (holds) => (holds ? "met" : "MISSED");
  const shared = results.filter(({ theirs }) => !theirs.unread);
  const both = shared.filter(({ ours, theirs }) => ours.solved && theirs.solved);
  const count = (cases, side) => cases.filter((result) => result[side].solved).length;
  const means = (cases) => ["ours", "theirs"].map((side) => shiftedMean(cases.map((result) => result[side])));
  const [[ours, theirs], [oursOnBoth, theirsOnBoth]] = [means(shared), means(both)];
  const withSetup = shiftedMean(both.map(({ theirs }) => ({ charged: theirs.seconds + theirs.setup })));
  const largest = results.reduce((most, result) => (result.ours.megabytes > most.ours.megabytes ? result : most));
  const [oursSolved, theirsSolved] = [count(shared, "ours"), count(shared, "theirs")];
  console.log(`${suite}: Minnow solves ${count(results, "ours")} of ${results.length}
  of the ${shared.length} that CasADi takes: Minnow ${oursSolved}, ${rival} ${theirsSolved} (${verdict(oursSolved >= theirsSolved)})
  mean time ${ours.toFixed(4)} s against ${theirs.toFixed(4)} s: ratio ${(ours / theirs).toFixed(2)} (${verdict(ours <= theirs)})
  on the ${both.length} that both solve: ratio ${(oursOnBoth / theirsOnBoth).toFixed(2)}, or ${(oursOnBoth / withSetup).toFixed(2)} with CasADi's derivative building
  most memory ${largest.ours.megabytes?.toFixed(0)} MB, for ${largest.name} (${verdict(largest.ours.megabytes <= MOST_MEGABYTES)})`);
}

function runSuite(suite, flags) {
  const { rival, method } = SUITES[suite];
  const lines = readFileSync(join(CORPUS, suite, "cases.jsonl"), "utf8").trim();
  const named = lines.split("\n").map((line) => JSON.parse(line));
  const items = named.filter((item, index) => index % flags.every === 0 && new RegExp(flags.only).test(item.name));
  const folder = mkdtempSync(join(tmpdir(), "minnow-bench-"));
  const shown = (run) => {
    const verdict = run.unread ? "unread" : run.solved ? "solved" : "missed";
    return `${verdict} ${(run.seconds?.toFixed(4) ?? "-").padStart(8)} s ${`${run.iterations ?? ""}`.padStart(7)}`;
  };
  try {
    execFileSync("tar", ["-xf", join(CORPUS, suite, "models.tar.xz"), "-C", folder]);
    const results = items.map((item) => {
      const result = runCase(item, folder, method, Number(flags.seconds));
      if (flags.verbose || !result.ours.solved) {
        console.log(`  ${item.name.padEnd(24)} Minnow ${shown(result.ours)}   ${rival} ${shown(result.theirs)}`);
      }
      return result;
    });
    if (results.length > 0) summarise(suite, rival, results);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string", default: "" },
    every: { type: "string", default: "1" },
    seconds: { type: "string", default: "20" },
    verbose: { type: "boolean" },
    child: { type: "string" },
  },
});
const unknown = positionals.find((suite) => !(suite in SUITES));
if (unknown) throw new Error(`there is no suite ${unknown}: choose among ${Object.keys(SUITES).join(", ")}`);
if (flags.child) {
  const job = JSON.parse(flags.child);
  writeFileSync(job.resultPath, JSON.stringify(await measure(job)));
} else if (!existsSync(CORPUS)) {
  console.log("skipped: this benchmark needs the models in ../shared/corpus");
} else {
  if (!existsSync(join(PYTHON_PACKAGES, "casadi"))) {
    const install = ["-m", "pip", "install", "--quiet", "--target", PYTHON_PACKAGES, "casadi==3.8.2"];
    execFileSync("python3", install, { stdio: "inherit" });
  }
  for (const suite of positionals.length > 0 ? positionals : Object.keys(SUITES)) runSuite(suite, flags);
}
