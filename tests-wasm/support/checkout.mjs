// This checkout, uncommitted changes included, as a git repository of its own.

import { execFileSync } from "node:child_process";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./site.mjs";

export function copyCheckout(folder) {
  const git = (cwd, ...words) =>
    execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@localhost", ...words], { cwd, stdio: "pipe" });
  const names = String(git(ROOT, "ls-files", "--cached", "--others", "--exclude-standard")).split("\n");
  for (const name of names.filter((name) => name && existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, name), join(folder, name));
  }
  git(folder, "init");
  git(folder, "add", ".");
  git(folder, "commit", "--no-gpg-sign", "--no-verify", "--message", "Copy");
}
