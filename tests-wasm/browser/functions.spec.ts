import { SMALL_LP, WELL_SCRIPT, wellModel } from "../support/models.mjs";
import { wellModule } from "../support/wat.mjs";
import { expect, expectObjective, Playground, test } from "./fixtures.js";

/** Tries the test's own server and the browser's storage. Its optimum is 1 if all fail. */
const probe = (url: string) => `
const attempts = [
  () => fetch("${url}reached-by-fetch", { mode: "no-cors" }),
  () => import("${url}reached-by-import.js"),
  () => importScripts("${url}reached-by-script.js"),
  () => indexedDB.open("minnow"),
  () => caches.keys(),
  () => [localStorage.length],
  () => [document.title],
];
const outcomes = await Promise.allSettled(attempts.map(async (attempt) => attempt()));
const reached = outcomes.filter(({ status }) => status === "fulfilled").length;
export const well = { value: (x) => (x - 3) ** 2 + 1 + reached };
`;

test("JavaScript in a link does not run before consent, and reaches nothing after it", async ({
  page,
  host,
  browser,
}) => {
  const asked: string[] = [];
  const pages = { "reached-by-fetch": "", "reached-by-import.js": "", "reached-by-script.js": "" };
  const headers = { "access-control-allow-origin": "*" };
  const { url } = await host({ pages, headers, onRequest: (address: string) => void asked.push(address) });
  const author = new Playground(page, url);
  await author.visit();
  await author.drop({ "well.dat": wellModel("well.js"), "well.js": probe(url) });
  await expectObjective(author.status, 1);

  const reader = new Playground(await browser.newPage(), await author.link());
  let frames = 0;
  reader.page.on("frameattached", () => frames++);
  await reader.page.goto(reader.url);
  await expect(reader.page.getByRole("alert")).toContainText("JavaScript, which has not run");
  await reader.editor.pressSequentially(" ");
  await reader.press("Solve");
  await expect(reader.status).toContainText("only if you allow it");
  await reader.tab("Expanded");
  await expect(reader.page.getByText("cannot be expanded")).toBeVisible();
  // A script runs nowhere but in a frame's worker, and no worker of any kind has started.
  expect([frames, reader.page.workers().length]).toEqual([0, 0]);
  await reader.page.reload();
  await reader.press("Allow and run");
  await expectObjective(reader.status, 1);
  expect(frames).toBeGreaterThan(0);
  expect(asked.filter((address) => address.includes("reached"))).toEqual([]);
  await reader.page.close();
});

test("a widget asks before it runs JavaScript that came by a URL", async ({ page, host }) => {
  const widget =
    '<script type="module" src="minnow-widget.js"></script><minnow-model autorun src="well.dat well.js"></minnow-model>';
  await page.goto(
    (await host({ pages: { "index.html": widget, "well.dat": wellModel("well.js"), "well.js": WELL_SCRIPT } })).url,
  );
  await expect(page.getByRole("status")).toContainText("Ready");
  expect(page.frames()).toHaveLength(1);
  await page.getByRole("button", { name: "Allow and run" }).click();
  await expectObjective(page.getByRole("status"), 1);
});

test("a .wasm body runs, a body that hangs is named, and the next solve works", async ({ playground }) => {
  await playground.visit();
  await playground.drop({ "well.dat": wellModel("well.wasm"), "well.wasm": wellModule() });
  await expectObjective(playground.status, 1);
  await playground.drop({
    "well.dat": wellModel("well.js"),
    "well.js": "export const well = { value() { for (;;); } };",
  });
  await expect(playground.status).toContainText("well did not return");
  await playground.solve(SMALL_LP);
  await expectObjective(playground.status, 12);
});

test("from a page, the API takes functions as a module's URL", async ({ page, host }) => {
  await page.goto((await host({ pages: { "index.html": "<title>API</title>", "mine.js": WELL_SCRIPT } })).url);
  const outcomes = await page.evaluate(async (text) => {
    const { solve } = await import(`${location.href}minnow.js`);
    const model = { files: { "m.dat": text }, main: "m.dat" };
    return [
      (await solve({ ...model, functions: "mine.js" })).objective,
      await solve({ ...model, functions: {} }).catch(String),
    ];
  }, wellModel());
  expect(outcomes).toEqual([expect.closeTo(1, 5), expect.stringContaining("URL of a module")]);
});
