import answers from "../node/gallery-answers.json" with { type: "json" };
import { endlessModel, FILLING, leastFlow, SMALL_LP } from "../support/models.mjs";
import { expect, expectCurve, expectObjective, pixels, SECOND_CURVE, test } from "./fixtures.js";

test("a first visit shows a dynamic model, solved and plotted", async ({ playground, page }) => {
  await playground.visit();
  await expectObjective(page.getByRole("status"), answers.crane);
  await expect(playground.status).toContainText("No nearby solution is better");
  await expectCurve(playground.canvas);
  await expectCurve(playground.canvas, SECOND_CURVE);
  for (const name of ["Solve", "Stop"]) await expect(page.getByRole("button", { name })).toHaveCount(1);
  await expect(page.getByRole("textbox")).toHaveCount(1);
});

test("a typed dynamic model solves, a long solve stops, and the next one works", async ({ playground, page }) => {
  await playground.visit();
  await playground.solve(FILLING);
  await expectObjective(playground.status, leastFlow(2));
  await expectCurve(playground.canvas);
  await expect.poll(() => pixels(playground.canvas, SECOND_CURVE)).toBe(0);

  await playground.type(endlessModel());
  await playground.press("Solve");
  // The convergence and the log are shown while it runs.
  await expect(page.getByRole("img", { name: /^Convergence/ })).toBeVisible();
  await expectCurve(playground.canvas);
  await expect(page.getByRole("region", { name: "Log" })).toContainText(/\d/);
  await expect(playground.status).toContainText("best so far");
  await playground.press("Stop");
  await expect(playground.status).toContainText(/Feasible.*objective.*Stopped at your request/);
  await playground.tab("Variables");
  await expect(page.getByRole("cell", { name: "over(1)" })).toBeVisible();

  await playground.type(SMALL_LP);
  await page.keyboard.press("ControlOrMeta+Enter");
  await expect(playground.status).toContainText("Optimal objective 12.00000");
});

test("the language of pasted text is detected, whatever the open file is called", async ({ playground }) => {
  await playground.example("shipping");
  await playground.solve(SMALL_LP);
  await expectObjective(playground.status, 12);
  await expect(playground.page).toHaveTitle("Untitled · Minnow");
  await playground.solve("var x <= 7;\nmaximize most: x;\n");
  await expectObjective(playground.status, 7);
});

test("the gallery filters by class and language, and opens a model", async ({ playground, page }) => {
  await playground.visit();
  await playground.press("Examples");
  const cards = page.getByRole("dialog").locator(".card");
  await expect(cards).toHaveCount(Object.keys(answers).length);
  await page.getByLabel("Class").selectOption("MINLP");
  await page.getByLabel("Language").selectOption("AMPL");
  await cards.click();
  await expectObjective(playground.status, answers.spares);
});

test("a slider solves again and leaves the last curve faint", async ({ playground, page }) => {
  const FAINT = [193, 225, 231];
  await playground.visit();
  await playground.solve(FILLING);
  await expectCurve(playground.canvas);
  const before = await pixels(playground.canvas, FAINT);
  await page.getByRole("slider", { name: "goal" }).fill("4");
  await expectObjective(playground.status, leastFlow(4));
  await expect.poll(() => pixels(playground.canvas, FAINT)).toBeGreaterThan(before + 100);
  await playground.press("Reset goal");
  await expectObjective(playground.status, leastFlow(2));

  // A change to the parameter's line wins over the slider.
  await page.getByRole("spinbutton", { name: "Value of goal" }).fill("9");
  await page.keyboard.press("Enter");
  await expectObjective(playground.status, leastFlow(9));
  await playground.solve(FILLING.replace("goal = 2", "goal = 3"));
  await expectObjective(playground.status, leastFlow(3));
});

test("a slider starts from the last solution", async ({ playground, page }) => {
  await playground.visit();
  await playground.solve(
    "DECL {{\nPARA tilt = 0.1;  # -9 to 9\nXVAR {x}; STP x = 1; }}\nMODEL {{ MIN: (x^2 - 1)^2 + tilt*x; }}",
  );
  const x = page.getByRole("table", { name: "Variables" }).getByRole("cell").nth(1);
  await expect(x).toHaveText(/^0\.98/);
  await page.getByRole("slider").fill("6");
  await expect(x).toHaveText(/^-1\.43/);
  await page.getByRole("slider").fill("0");
  await expect(x).toHaveText("-1");
});

test("a sweep plots the objective, or a state, against a parameter", async ({ playground, page }) => {
  await playground.visit();
  await playground.solve(FILLING);
  await playground.tab("Sweep");
  await page.getByRole("spinbutton", { name: "Points" }).fill("5");
  await playground.press("Run sweep");
  await expectCurve(playground.canvas);
  await playground.press("Table");
  const rows = page.getByRole("table", { name: "Sweep" }).getByRole("row");
  await expect(rows).toHaveCount(6);
  await expect(rows.last().getByRole("cell")).toHaveText(["5", new RegExp(`^${leastFlow(5).toFixed(4).slice(0, -1)}`)]);
  await page.getByLabel("Show").selectOption("level at the end");
  await expect(rows.nth(3).getByRole("cell")).toHaveText(["3", "3"]);
});

test("a sweep says where its points are not optima", async ({ playground, page }) => {
  await playground.visit();
  await playground.solve(`DECL {{ PARA aim = 2; XVAR {x, y}; }} OPTIONS {{ ITERLIMIT = 1; }}
    MODEL {{ MIN: 100*(y - x^2)^2 + (aim + 1 - x)^2; }}`);
  await playground.tab("Sweep");
  await page.getByRole("spinbutton", { name: "Points" }).fill("3");
  await playground.press("Run sweep");
  await expect(page.getByText("Not shown to be optimal at 3 points.")).toBeVisible();
});

test("the options form changes the solve", async ({ playground, page }) => {
  await playground.visit();
  await playground.tab("Options");
  await page.getByLabel("SIMULATE").selectOption("yes");
  await playground.press("Solve");
  await expect(playground.status).toContainText("Simulated");
  await page.getByLabel("TIMELIMIT").fill("soon");
  await expect(page.getByRole("list", { name: "Problems" })).toContainText("TIMELIMIT");
});
