import answers from "../node/gallery-answers.json" with { type: "json" };
import { FILLING, leastFlow, SMALL_LP } from "../support/models.mjs";
import { expect, expectCurve, expectObjective, Playground, pixels, SECOND_CURVE, test } from "./fixtures.js";

const CORS = { headers: { "access-control-allow-origin": "*" } };
const pageWith = (body: string, site = "") =>
  `<!doctype html><script type="module" src="${site}minnow-widget.js"></script>${body}`;
const inline = (text: string, attributes = "") =>
  `<minnow-model ${attributes}><script type="text/plain">${text}</script></minnow-model>`;

test("an inline model solves on request, fires its event and opens in the playground", async ({ page, host }) => {
  const listener =
    '<script>addEventListener("minnow:result", (event) => { document.title = event.detail.objective })</script>';
  const hostile = "<style>* { color: red !important; font-size: 40px } button { display: none }</style>";
  const { url } = await host({ pages: { "lesson.html": pageWith(hostile + listener + inline(SMALL_LP)) } });
  await page.goto(`${url}lesson.html`);
  await expect(page.getByRole("status")).toContainText("Ready");
  await expect(page.getByRole("textbox")).toHaveCSS("color", "rgb(20, 38, 47)");
  await page.getByRole("button", { name: "Solve" }).click();
  await expect(page).toHaveTitle("12");
  const opening = page.context().waitForEvent("page");
  await page.getByRole("link", { name: "Open in the playground" }).click();
  await expectObjective((await opening).getByRole("status"), 12);
});

test("attributes choose the panels, sliders, series, theme and whether it can be edited", async ({ page, host }) => {
  const attributes =
    'src="examples/crane.dat" autorun readonly sliders="distance=5:15:5" series="position" panels="editor plot"';
  const { url } = await host({ pages: { "lesson.html": pageWith(`<minnow-model ${attributes}></minnow-model>`) } });
  await page.goto(`${url}lesson.html`);
  await expectObjective(page.getByRole("status"), answers.crane);
  const canvas = page.locator("canvas");
  await expectCurve(canvas);
  expect(await pixels(canvas, SECOND_CURVE)).toBe(0);
  await expect(page.getByRole("tab")).toHaveCount(0);
  await expect(page.getByRole("textbox")).toHaveAttribute("aria-readonly", "true");
  await page.getByRole("slider").press("ArrowRight");
  await expect(page.getByRole("spinbutton")).toHaveValue("15");
  await page.locator("minnow-model").evaluate((element) => element.setAttribute("theme", "dark"));
  await expectCurve(canvas, [69, 195, 218]);
  await page.locator("minnow-model").evaluate((element) => element.setAttribute("options", "SIMULATE"));
  await expect(page.getByRole("status")).toContainText("Simulated");
  await page.locator("minnow-model").evaluate((element) => element.setAttribute("src", "examples/gone.dat"));
  await expect(page.getByRole("alert")).toContainText("404");
});

test("widgets load when scrolled into view, and share one engine and a few workers", async ({ page, host }) => {
  const asked: string[] = [];
  const widgets = Array.from({ length: 8 }, (_, index) =>
    inline(FILLING.replace("goal = 2", `goal = ${index + 1}`), "autorun"),
  );
  const pages = { "lesson.html": pageWith(`<div style="height: 3000px"></div>${widgets.join("")}`) };
  const { url } = await host({ pages, onRequest: (address: string) => void asked.push(address) });
  await page.goto(`${url}lesson.html`);
  await page.evaluate(() => customElements.whenDefined("minnow-model").then(() => new Promise(requestAnimationFrame)));
  expect(asked.filter((address) => address.endsWith(".wasm"))).toEqual([]);
  for (const [index, widget] of (await page.locator("minnow-model").all()).entries()) {
    await widget.scrollIntoViewIfNeeded();
    await expectObjective(widget.getByRole("status"), leastFlow(index + 1));
  }
  expect(asked.filter((address) => /engine.*\.wasm/.test(address))).toHaveLength(1);
  expect(page.workers().length).toBeLessThanOrEqual(4);
});

test("it works from another origin, in a sandboxed frame where storage is blocked", async ({ page, host }) => {
  const site = (await host(CORS)).url;
  const widget = pageWith(
    `<minnow-model autorun src="${site}examples/shipping.mod ${site}examples/shipping.dat"></minnow-model>`,
    site,
  );
  const frame = '<iframe sandbox="allow-scripts" src="widget.html" width="900" height="700"></iframe>';
  const { url } = await host({ pages: { "widget.html": widget, "framed.html": frame } });
  await page.goto(`${url}widget.html`);
  await expectObjective(page.getByRole("status"), answers.shipping);
  await page.goto(`${url}framed.html`);
  await expectObjective(page.frameLocator("iframe").getByRole("status"), answers.shipping);
  await expectCurve(page.frameLocator("iframe").locator("canvas"));
});

test("the Embed button gives a snippet that works on another site", async ({ page, host }) => {
  const playground = new Playground(page, (await host(CORS)).url);
  for (const name of ["rucksack", "shipping"] as const) {
    await playground.example(name);
    await playground.press("Embed");
    const snippet = await page.getByRole("textbox", { name: "Snippet" }).inputValue();
    await page.goto((await host({ pages: { "index.html": snippet } })).url);
    await expectObjective(page.getByRole("status"), answers[name]);
  }
});

test("every widget of the tutorial solves and plots", async ({ page, host }) => {
  await page.goto(`${(await host()).url}tutorial.html`);
  const widgets = await page.locator("minnow-model").all();
  expect(widgets).toHaveLength(6);
  for (const widget of widgets) {
    await widget.scrollIntoViewIfNeeded();
    await expect(widget.getByRole("status")).toContainText(/ptimal|Simulated/);
    await expect(widget.locator("canvas")).toBeVisible();
  }
});
