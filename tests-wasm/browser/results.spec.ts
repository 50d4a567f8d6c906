import { longModel, SMALL_LP } from "../support/models.mjs";
import { loadApi } from "../support/site.mjs";
import { expect, test } from "./fixtures.js";

test("a table of 100,000 rows scrolls, sorts and searches with few rows drawn", async ({ playground, page }) => {
  await playground.visit();
  await playground.solve(longModel(100_000));
  const table = page.getByRole("table", { name: "Variables" });
  await expect(table).toHaveAttribute("aria-rowcount", "100001");
  expect(await table.getByRole("row").count()).toBeLessThan(30);
  const frame = page.getByRole("region", { name: "Variables, scrollable" });
  await frame.press("End");
  await expect(table.getByRole("cell", { name: "x(100000)" })).toBeInViewport({ ratio: 0.9 });
  await frame.evaluate((element) => element.scrollTo(0, 0));
  await playground.press("Value", "Value");
  await expect(table.getByRole("cell").first()).toHaveText("x(100000)");
  await page.getByRole("searchbox").fill("(7777");
  await expect(page.getByText("11 found")).toBeVisible();
  await expect(table.getByRole("cell").first()).toHaveText("x(77779)");
});

test("active constraints are marked, ranged, and lead to their source", async ({ playground, page }) => {
  await playground.example("workshop");
  await playground.tab("Constraints");
  const cells = (name: string) => page.getByRole("row", { name }).getByRole("cell");
  await expect(cells("work")).toHaveText(["work", "100", "11.25", "100", "active"]);
  await expect(cells("sets")).toHaveText(["sets", "20", "0", "40", ""]);
  await playground.press("Ranging");
  // Chairs are 1.25 hours - 105, and must stay between 0 and 40.
  await expect(cells("work")).toHaveText(["work", "100", "11.25", "100", "84", "116", "active"]);
  await playground.press("wood");
  await expect(page.locator(".cm-activeLine")).toContainText("wood: 3*chairs");
});

test("a variable with two subscripts shows as a grid", async ({ playground, page }) => {
  await playground.example("shipping");
  await page.getByLabel("View").selectOption("Grid of tonnes");
  await expect(page.getByRole("columnheader")).toHaveText(["tonnes", "school", "bridge", "depot", "harbour"]);
  await expect(page.getByRole("row", { name: "river" }).getByRole("cell")).toHaveText([
    "river",
    "0",
    "320",
    "0",
    "130",
  ]);
});

test("panels show the log, the expanded model, its statistics and its intermediates", async ({ playground, page }) => {
  await playground.example("alloy");
  const panel = page.getByRole("region", { name: "Details" }).getByRole("tabpanel");
  await playground.tab("Log");
  await expect(panel).toContainText(/simplex/i);
  await playground.tab("Expanded");
  await expect(panel).toContainText(/5\.6\s*\*\s*kg/);
  await playground.tab("Statistics");
  await expect(panel).toContainText(/Variables4.*Constraints3/);
  await playground.example("cooler");
  await playground.tab("Intermediates");
  await expect(page.getByRole("row", { name: "coldEnd" })).toContainText("30");
});

test("the result and the model export in every format", async ({ playground, page }) => {
  await playground.visit();
  await playground.solve(SMALL_LP);
  expect(String(await playground.download("Export", "CSV"))).toContain("constraint,room,4,3,,4\r\n");
  expect(JSON.parse(String(await playground.download("Export", "JSON")))).toMatchObject({ objective: 12 });
  const { solve } = await loadApi();
  for (const [label, main] of Object.entries({ MPS: "m.mps", "LP format": "m.lp", "AMPL .nl": "m.nl" })) {
    const files = { [main]: await playground.download("Export", label) };
    expect((await solve({ files, main })).objective, label).toBe(12);
  }
  await playground.example("can");
  await playground.press("Export", "MPS");
  await expect(page.getByRole("alert")).toContainText("cannot be exported");
});

test("names and messages stay text in the page, in CSV and in SVG", async ({ playground, page }) => {
  await playground.visit();
  await playground.solve(
    "NAME\nROWS\n N cost\n G <i>row</i>\nCOLUMNS\n =1+1 cost 1 <i>row</i> 1\n <i>x</i> cost 2 <i>row</i> 1\n @z cost 3 <i>row</i> 1\nRHS\n b <i>row</i> 5\nENDATA\n",
  );
  await expect(page.getByRole("cell", { name: "<i>x</i>" })).toBeVisible();
  await expect(page.locator("main i")).toHaveCount(0);
  expect(String(await playground.download("Export", "CSV"))).toMatch(/\nvariable,'=1\+1,5,.*\nvariable,'@z,/s);
  expect(String(await playground.download("Save plot", "CSV of the points"))).toContain("\n'=1+1,5");
  expect(String(await playground.download("Save plot", "SVG image"))).toContain("&lt;i&gt;x&lt;/i&gt;");
  await playground.solve('$ <i>hello</i>\nINCLUDE "<i>gone</i>";\nDECL {{ XVAR {x}; }}');
  await expect(playground.status).toContainText("<i>gone</i>");
  await playground.tab("Log");
  await expect(page.getByRole("region", { name: "Log" })).toContainText("<i>hello</i>");
  await expect(page.locator("main i")).toHaveCount(0);
});
