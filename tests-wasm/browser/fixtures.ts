import { readFile } from "node:fs/promises";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { serve } from "../../scripts/serve.mjs";
import { DIST } from "../support/site.mjs";

export { expect };

/** The playground, as a user works it. */
export class Playground {
  readonly editor;
  readonly status;
  readonly canvas;

  constructor(
    readonly page: Page,
    readonly url: string,
  ) {
    this.editor = page.getByRole("textbox", { name: /^Text of/ });
    this.status = page.getByRole("status");
    this.canvas = page.locator("canvas");
  }

  button(name: string) {
    return this.page.getByRole("button", { name, exact: true });
  }

  /** Clicks each in turn: a menu, say, and then its item. */
  async press(...names: string[]) {
    for (const name of names) await this.button(name).click();
  }

  tab(name: string) {
    return this.page.getByRole("tab", { name }).click();
  }

  /** Waits for the solve that a visit starts. */
  async visit(fragment = "") {
    await this.page.goto(this.url + fragment);
    await this.settled();
  }

  async example(name: string) {
    await this.page.goto("about:blank");
    await this.visit(`#example=${name}`);
  }

  settled() {
    return expect(this.status).toContainText(/ptimal|easible|Simulated|Invalid|Unbounded|No solution/);
  }

  async type(text: string) {
    await this.editor.click();
    await this.page.keyboard.press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  async solve(text: string) {
    await this.type(text);
    await this.press("Solve");
    await this.settled();
  }

  async link() {
    await this.press("Share");
    const link = await this.page.getByRole("textbox", { name: "Link" }).inputValue();
    await this.press("Close");
    return link;
  }

  async download(...buttons: string[]) {
    const arriving = this.page.waitForEvent("download", (file) => !/\.(row|col)$/.test(file.suggestedFilename()));
    await this.press(...buttons);
    return readFile(await (await arriving).path());
  }

  async drop(files: Record<string, string | Uint8Array>) {
    const contents = Object.entries(files).map(([name, content]) => [name, Buffer.from(content).toString("base64")]);
    await this.editor.evaluate((target, contents) => {
      const dataTransfer = new DataTransfer();
      for (const [name = "", text = ""] of contents) {
        dataTransfer.items.add(new File([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))], name));
      }
      target.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, composed: true, cancelable: true }));
    }, contents);
  }
}

export async function expectObjective(status: Locator, expected: number) {
  const error = async () => {
    const shown = /objective (\S+)/.exec((await status.textContent()) ?? "")?.[1];
    return Math.abs(Number(shown) / expected - 1);
  };
  await expect.poll(error).toBeLessThan(2e-5);
}

/** Colours of the light theme. */
export const FIRST_CURVE = [8, 135, 160];
export const SECOND_CURVE = [224, 106, 27];

/** How many pixels have this colour. */
export function pixels(canvas: Locator, colour: number[]) {
  return canvas.evaluate((element: HTMLCanvasElement, colour) => {
    const data = element.getContext("2d")?.getImageData(0, 0, element.width, element.height).data ?? [];
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
      if (colour.every((part, index) => Math.abs((data[at + index] ?? 0) - part) < 4)) count++;
    }
    return count;
  }, colour);
}

/** More pixels than a legend has. */
export const expectCurve = (canvas: Locator, colour = FIRST_CURVE) =>
  expect.poll(() => pixels(canvas, colour)).toBeGreaterThan(150);

type Server = Awaited<ReturnType<typeof serve>>;

interface Fixtures {
  /** Serves dist/, or another folder, until the test ends. */
  host: (options?: Parameters<typeof serve>[1], folder?: string) => Promise<Server>;
  playground: Playground;
  noPageErrors: undefined;
}

export const test = base.extend<Fixtures>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
  async host({}, use) {
    const servers: Server[] = [];
    await use(async (options, folder = DIST) => {
      servers.unshift(await serve(folder, options));
      return servers[0] as Server;
    });
    for (const server of servers) await server.close();
  },
  async playground({ page, host }, use) {
    await use(new Playground(page, (await host()).url));
  },
  noPageErrors: [
    async ({ context }, use) => {
      const errors: Error[] = [];
      context.on("weberror", (error) => errors.push(error.error()));
      await use(undefined);
      expect(errors).toEqual([]);
    },
    { auto: true },
  ],
});
