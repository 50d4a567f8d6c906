// The npm package, built from a copy of this checkout. It takes the WebAssembly from the build at hand;
// with BUILD_RUST=1, npm builds that too, as it does for a user.

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, createServer } from "vite";
import { copyCheckout } from "../support/checkout.mjs";
import { SMALL_LP } from "../support/models.mjs";
import { ROOT } from "../support/site.mjs";
import { expect, test } from "./fixtures.js";

const PROGRAM = `import { solve, type Result } from "minnow-opt";
const result: Result = await solve({ files: { "m.dat": ${JSON.stringify(SMALL_LP)} }, main: "m.dat" });
// @ts-expect-error: the types know the statuses
result.status === "splendid";
document.title = \`\${result.status} \${result.objective}\`;
`;

let scratch: string;

function run(folder: string, command: string, ...words: string[]) {
  const bindings = process.env.BUILD_RUST ? "" : join(ROOT, "target/bindings");
  const env = { ...process.env, MINNOW_BINDINGS: bindings, MAKEFLAGS: "" };
  const npm = { npm_config_prefer_offline: "true", npm_config_audit: "false", npm_config_fund: "false" };
  return execFileSync(command, words, { cwd: folder, encoding: "utf8", env: { ...env, ...npm }, stdio: "pipe" });
}

test.beforeAll(() => {
  scratch = mkdtempSync(join(tmpdir(), "minnow-"));
  copyCheckout(join(scratch, "source"));
});
test.afterAll(() => rmSync(scratch, { recursive: true }));

const ROUTES = {
  "npm pack": (source: string) => {
    symlinkSync(join(ROOT, "node_modules"), join(source, "node_modules"));
    run(source, "npm", "pack");
    return join(source, readdirSync(source).find((name) => name.endsWith(".tgz")) ?? "");
  },
  "a git URL": (source: string) => `git+${pathToFileURL(source)}`,
};

for (const [route, packageFrom] of Object.entries(ROUTES)) {
  test(`the package from ${route} solves in Node and in a Vite app, with types`, async ({ page, host }) => {
    test.setTimeout(1_800_000);
    const app = join(scratch, route.replaceAll(" ", "-"));
    mkdirSync(app);
    writeFileSync(join(app, "package.json"), '{ "type": "module", "private": true }');
    writeFileSync(join(app, "main.ts"), PROGRAM);
    writeFileSync(join(app, "index.html"), '<!doctype html><script type="module" src="./main.ts"></script>');
    run(app, "npm", "install", packageFrom(join(scratch, "source")));
    const { version } = JSON.parse(readFileSync(join(app, "node_modules/minnow-opt/package.json"), "utf8"));
    expect(readFileSync(join(ROOT, "Cargo.toml"), "utf8")).toContain(`\nversion = "${version}"`);

    run(app, join(ROOT, "node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "--outDir", "out", "main.ts");
    const inNode = 'globalThis.document = {}; await import("./out/main.js"); console.log(document.title)';
    expect(run(app, process.execPath, "--input-type=module", "--eval", inNode)).toBe("optimal 12\n");

    const vite = { root: app, configFile: false, logLevel: "error" } as const;
    await build(vite);
    await page.goto((await host({}, join(app, "dist"))).url);
    await expect(page).toHaveTitle("optimal 12");
    const development = await (await createServer({ ...vite, server: { host: "127.0.0.1", port: 0 } })).listen();
    try {
      await page.goto(development.resolvedUrls?.local[0] ?? "");
      await expect(page).toHaveTitle("optimal 12");
    } finally {
      await development.close();
    }
  });
}
