import { copyFileSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Page } from "@playwright/test";
import answers from "../node/gallery-answers.json" with { type: "json" };
import { SMALL_LP } from "../support/models.mjs";
import { DIST, ROOT } from "../support/site.mjs";
import { expect, expectCurve, expectObjective, Playground, test } from "./fixtures.js";

const POLICIES = [
  ...readFileSync(join(ROOT, "docs/embedding.md"), "utf8").matchAll(/^Content-Security-Policy: (.*)/gm),
];
const policy = (index: number) => ({ "content-security-policy": POLICIES[index]?.[1] ?? "missing" });

const cached = (page: Page) => page.waitForFunction(() => navigator.serviceWorker.controller !== null);

async function expectManual(playground: Playground) {
  await playground.press("Manual", "The playground");
  const article = playground.page.getByRole("article");
  await article.getByRole("link", { name: "embedding" }).first().click();
  await expect(article.getByRole("heading", { level: 1 })).toHaveText("Embedding and hosting");
  await playground.press("Close");
}

test("it works in a folder, with wrong MIME types and the documented policy, and asks no other host", async ({
  page,
  host,
  context,
}) => {
  const { url } = await host({ base: "/a/b/", types: { ".wasm": "text/plain" }, headers: policy(0) });
  const [asked, refused] = [[] as string[], [] as string[]];
  context.on("request", (request) => asked.push(request.url()));
  page.on("console", (message) => message.type() === "error" && refused.push(message.text()));
  const playground = new Playground(page, url);
  await playground.visit();
  await expectCurve(playground.canvas);
  await playground.solve(SMALL_LP.replace("x + y", "x + z"));
  await expect(page.locator(".cm-lintRange-error")).toHaveCSS("background-repeat", "repeat-x");
  await expectManual(playground);
  await page.goto(`${url}tutorial.html`);
  await expectObjective(page.getByRole("status").first(), answers.workshop);
  expect(refused).toEqual([]);
  expect(asked.filter((address) => !address.startsWith(url) && !address.startsWith("data:"))).toEqual([]);
});

test("JavaScript functions run under the documented policy for them", async ({ page, host }) => {
  const playground = new Playground(page, (await host({ headers: policy(1) })).url);
  await playground.example("harvest");
  await expectObjective(playground.status, answers.harvest);
});

test("after one visit it works offline, with the tutorial and the manual", async ({ page, host }) => {
  const server = await host({ base: "/minnow/" });
  const playground = new Playground(page, server.url);
  await playground.visit();
  await cached(page);
  await server.close();
  await playground.example("harvest");
  await expectObjective(playground.status, answers.harvest);
  await expectCurve(playground.canvas);
  await expectManual(playground);
  await page.goto(`${server.url}tutorial.html`);
  await expectObjective(page.getByRole("status").first(), answers.workshop);
});

test("an update waits, and forces no reload", async ({ page, host }) => {
  const pages: Record<string, string> = {};
  const playground = new Playground(page, (await host({ pages })).url);
  await playground.visit();
  await cached(page);
  await page.evaluate(() => Object.assign(window, { isSamePage: true }));
  pages["service-worker.js"] = readFileSync(join(DIST, "service-worker.js"), "utf8").replace(/"version":"/, "$&next");
  await page.evaluate(async () => void (await (await navigator.serviceWorker.ready).update()));
  await expect
    .poll(() => page.evaluate(async () => (await navigator.serviceWorker.ready).waiting?.state))
    .toBe("installed");
  await playground.solve(SMALL_LP);
  await expectObjective(playground.status, 12);
  expect(await page.evaluate(() => "isSamePage" in window)).toBe(true);
});

test("the single file solves and plots from file://, with nothing beside it", async ({ page }, { outputDir }) => {
  mkdirSync(outputDir, { recursive: true });
  copyFileSync(join(DIST, "minnow-offline.html"), join(outputDir, "alone.html"));
  const playground = new Playground(page, pathToFileURL(join(outputDir, "alone.html")).href);
  await playground.visit();
  await expectObjective(playground.status, answers.crane);
  await expectCurve(playground.canvas);
  await expectManual(playground);
  await playground.example("harvest");
  await expectObjective(playground.status, answers.harvest);
});
