import { AxeBuilder } from "@axe-core/playwright";
import type { Locator, Page } from "@playwright/test";
import answers from "../node/gallery-answers.json" with { type: "json" };
import { SMALL_LP } from "../support/models.mjs";
import { expect, expectCurve, expectObjective, test } from "./fixtures.js";

async function expectAccessible(page: Page) {
  const { violations } = await new AxeBuilder({ page })
    .setLegacyMode()
    .options({ resultTypes: ["violations"] })
    .analyze();
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0]?.html} ${nodes[0]?.failureSummary}`)).toEqual([]);
}

for (const colorScheme of ["light", "dark"] as const) {
  test(`axe finds nothing serious in the ${colorScheme} theme`, async ({ playground, page }) => {
    await page.emulateMedia({ colorScheme });
    await playground.visit();
    await expectAccessible(page);
    await playground.press("Table");
    await playground.tab("Constraints");
    await playground.type("DECL {{ XVAR {x}; }} MODEL {{ MIN: y; }}");
    await expect(page.getByRole("list", { name: "Problems" })).toBeVisible();
    await expectAccessible(page);
    await playground.tab("Options");
    await playground.tab("Sweep");
    await playground.press("Export");
    await expectAccessible(page);
    for (const dialog of ["Examples", "Manual"]) {
      await playground.press(dialog);
      await expectAccessible(page);
      await playground.press("Close");
    }
    await page.goto(`${playground.url}tutorial.html`);
    await expectObjective(page.getByRole("status").first(), answers.workshop);
    await expectAccessible(page);
  });
}

test("the theme can be chosen, reaches the plot and is remembered", async ({ playground, page }) => {
  const DARK_CURVE = [69, 195, 218];
  await playground.visit();
  await playground.press("Light or dark");
  await expectCurve(playground.canvas, DARK_CURVE);
  await page.reload();
  await expectCurve(playground.canvas, DARK_CURVE);
});

test("the keyboard alone opens an example, edits, solves and reads the result", async ({ playground, page }) => {
  const tabTo = async (target: Locator) => {
    for (let presses = 0; presses < 80 && !(await target.evaluate((one) => one.matches(":focus"))); presses++) {
      await page.keyboard.press("Tab");
    }
    await expect(target).toBeFocused();
  };
  await playground.visit();
  await tabTo(playground.button("Examples"));
  await page.keyboard.press("Enter");
  await tabTo(page.getByRole("button", { name: "A small workshop" }));
  await page.keyboard.press("Enter");
  await expectObjective(playground.status, answers.workshop);
  await tabTo(page.getByRole("slider", { name: "profit" }));
  await page.keyboard.press("ArrowRight");
  await expectObjective(playground.status, answers.workshop + 15);
  await tabTo(playground.editor);
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(SMALL_LP);
  await tabTo(playground.button("Solve"));
  await page.keyboard.press("Enter");
  await tabTo(page.getByRole("tab", { name: "Variables" }));
  await page.keyboard.press("ArrowRight");
  await expect(page.getByRole("cell", { name: "room" })).toBeVisible();
});

test.describe("on a phone", () => {
  test.use({ viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true });

  test("nothing overflows, the plot is in sight, and Solve stays in reach", async ({ playground, page }) => {
    await playground.visit();
    await expectCurve(playground.canvas);
    await expect(playground.canvas).toBeInViewport({ ratio: 0.9 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    await playground.type(SMALL_LP);
    await expect(playground.button("Solve")).toBeInViewport();
    await playground.button("Solve").tap();
    await expectObjective(playground.status, 12);
    await expectAccessible(page);
  });
});
