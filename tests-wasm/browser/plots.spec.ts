import { expect, expectCurve, FIRST_CURVE, type Playground, pixels, SECOND_CURVE, test } from "./fixtures.js";

async function svgOf(playground: Playground) {
  const svg = String(await playground.download("Save plot", "SVG image"));
  return { svg, labels: [...svg.matchAll(/<text[^>]*>\s*(.*?)\s*<\/text>/gs)].map((match) => match[1]) };
}

/** The heights at which legend entries stand: one for each panel. */
function legendRows(svg: string) {
  return new Set(
    [...svg.matchAll(/<text x="\d+" y="(\d+)"[^>]*>\s*(position|speed|swing|spin)/g)].map((match) => match[1]),
  ).size;
}

test("unlike scales get their own panels, and series can be chosen", async ({ playground, page }) => {
  await playground.visit();
  const { svg, labels } = await svgOf(playground);
  expect(labels).toEqual(expect.arrayContaining(["position", "speed", "swing", "spin", "time"]));
  expect(legendRows(svg)).toBeGreaterThan(1);
  // The seven inner time instances are dashed lines in every panel.
  expect(new Set([...svg.matchAll(/opacity="0.3"[^>]*points="(\d+),/g)].map((match) => match[1])).size).toBe(7);
  await playground.press("One panel");
  expect(legendRows((await svgOf(playground)).svg)).toBe(1);
  await playground.press("Series 4/4");
  await page.getByRole("checkbox", { name: "speed" }).uncheck();
  await expect.poll(() => pixels(playground.canvas, SECOND_CURVE)).toBe(0);
});

test("axes can be logarithmic, and one state plotted against another", async ({ playground, page }) => {
  await playground.example("epidemic");
  await playground.press("Log y");
  expect((await svgOf(playground)).labels).toEqual(expect.arrayContaining(["0.001", "0.1"]));
  await playground.example("lynx");
  await page.getByLabel("against").selectOption("hares");
  await expectCurve(page.getByRole("img", { name: /^Phase plot/ }), SECOND_CURVE);
  await playground.press("Table");
  await expect(page.getByRole("table", { name: "Phase plot" }).getByRole("row").nth(1).getByRole("cell")).toHaveText([
    "30",
    "6",
  ]);
});

test("the pointer and the keyboard read values and zoom", async ({ playground, page }) => {
  await playground.example("lynx");
  await expectCurve(playground.canvas);
  const readout = page.locator(".readout");
  const timeAt = async (x: number) => {
    await playground.canvas.hover({ position: { x, y: 100 } });
    await expect(readout).toContainText("hares");
    return Number(await readout.locator("span").nth(1).textContent());
  };
  const [from, to] = [await timeAt(200), await timeAt(400)];
  expect(from).toBeLessThan(to);
  await playground.canvas.dragTo(playground.canvas, {
    sourcePosition: { x: 200, y: 100 },
    targetPosition: { x: 400, y: 100 },
  });
  await expect.poll(() => timeAt(60)).toBeGreaterThan(from - 0.1);
  expect(await timeAt(700)).toBeLessThan(to);
  await playground.press("Reset zoom");
  await playground.canvas.press("Home");
  await expect(readout).toHaveText("time0hares30lynx6");
  await playground.canvas.press("+");
  await expect(playground.button("Reset zoom")).toBeVisible();
});

test("a long trajectory is thinned, and keeps a spike of one sample", async ({ playground, page }) => {
  await playground.visit();
  const rows = Array.from({ length: 200_000 }, (_, time) => `${time} ${time === 123_457 ? 90 : Math.sin(time / 9000)}`);
  await playground.drop({ "long.states1": rows.join("\n") });
  await expect(page.getByRole("tab", { name: "long.states1", selected: true })).toBeVisible();
  await expectCurve(playground.canvas);
  const { svg, labels } = await svgOf(playground);
  expect(svg.match(/\d,\d/g)?.length).toBeLessThan(5000);
  expect(labels).toContain("80");
});

test("a model of two variables shows its region and its optimum", async ({ playground }) => {
  await playground.example("valley");
  await expect.poll(() => pixels(playground.canvas, [215, 238, 242])).toBeGreaterThan(10_000);
  expect(await pixels(playground.canvas, SECOND_CURVE)).toBeGreaterThan(50);
  expect((await svgOf(playground)).svg.match(/opacity="0.4"/g)?.length).toBeGreaterThanOrEqual(12);
});

test.describe("on a dense screen", () => {
  test.use({ deviceScaleFactor: 2 });

  test("the canvas has two pixels for each, and exports as PNG", async ({ playground }) => {
    await playground.visit();
    await expectCurve(playground.canvas, FIRST_CURVE);
    expect(
      await playground.canvas.evaluate((canvas: HTMLCanvasElement) => canvas.width / canvas.clientWidth),
    ).toBeCloseTo(2);
    const png = await playground.download("Save plot", "PNG image");
    expect([png.toString("latin1", 1, 4), png.readUInt32BE(16)]).toEqual(["PNG", 1800]);
  });
});
