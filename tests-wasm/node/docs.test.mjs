// The programs and models in the pages about the web side.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { loadApi, ROOT } from "../support/site.mjs";

const page = (name) => readFileSync(join(ROOT, "docs", name), "utf8");

test("each program in javascript.md prints what its last comment says", () => {
  const programs = [...page("javascript.md").matchAll(/```js\n(import .*? \/\/ ([^\n]*))\n```/gs)];
  assert.equal(programs.length, 2);
  for (const [, program, printed] of programs) {
    const flags = ["--input-type=module", "--eval", program];
    assert.equal(execFileSync(process.execPath, flags, { cwd: ROOT, encoding: "utf8" }).trim(), printed);
  }
});

test("the model in embedding.md solves", async () => {
  const [, text] = /<script type="text\/plain">(.*?)<\/script>/s.exec(page("embedding.md"));
  assert.equal((await (await loadApi()).solve({ files: { "m.dat": text }, main: "m.dat" })).objective, 12);
});
