// `cargo install`, from the packages and from a git URL. The builds are not optimised, which makes them quick.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { assertClose } from "../support/check.mjs";
import { copyCheckout } from "../support/checkout.mjs";
import { FILLING, leastFlow } from "../support/models.mjs";
import { ROOT } from "../support/site.mjs";

const scratch = mkdtempSync(join(tmpdir(), "minnow-"));
const source = join(scratch, "source");
copyCheckout(source);
after(() => rmSync(scratch, { recursive: true }));

const run = (cwd, command, ...words) => execFileSync(command, words, { cwd, encoding: "utf8", stdio: "pipe" });
const settings = (...lines) => lines.flatMap((line) => ["--config", line]);
const PLAIN = ['inherits="release"', "opt-level=0", "lto=false", "codegen-units=16"];

function assertInstalls(name, ...from) {
  const home = join(scratch, name);
  mkdirSync(home);
  const profile = ["--profile", "plain", ...settings(...PLAIN.map((line) => `profile.plain.${line}`))];
  run(home, "cargo", "install", ...from, ...profile, "--root", home, "--target-dir", join(ROOT, "target/install"));
  writeFileSync(join(home, "tank.dat"), FILLING);
  const result = JSON.parse(run(home, join(home, "bin/minnow"), "tank.dat", "--json", "--plot"));
  assertClose(result.objective, leastFlow(2));
  assert.match(readFileSync(join(home, "tank.svg"), "utf8"), /level/);
}

test("the packages install a working command", () => {
  const [target, unpacked] = [join(scratch, "target"), join(scratch, "unpacked")];
  run(source, "cargo", "package", "--workspace", "--locked", "--no-verify", "--target-dir", target);
  mkdirSync(unpacked);
  for (const name of readdirSync(join(target, "package")).filter((name) => name.endsWith(".crate"))) {
    run(unpacked, "tar", "-xzf", join(target, "package", name));
  }
  const folderOf = (crate) =>
    join(
      unpacked,
      readdirSync(unpacked).find((name) => name.startsWith(`minnow-${crate}-`)),
    );
  // The unpacked libraries stand in for the registry's.
  const libraries = ["model", "syntax", "solver", "plot"].map(
    (crate) => `patch.crates-io.minnow-${crate}.path=${JSON.stringify(folderOf(crate))}`,
  );
  assertInstalls("packages", "--path", folderOf("opt"), "--offline", ...settings(...libraries));
});

test("a git URL installs a working command", () => {
  assertInstalls("git", "--git", pathToFileURL(source).href, "--locked", "minnow-opt");
});
