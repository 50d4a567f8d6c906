// Playwright drives only its own build of Firefox, so this page reports to the test's server by itself.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import answers from "../node/gallery-answers.json" with { type: "json" };
import { firefoxPath } from "../support/site.mjs";
import { expect, test } from "./fixtures.js";

const PAGE = `<!doctype html>
<iframe src="index.html" width="1200" height="700"></iframe>
<iframe src="index.html#example=harvest" width="1200" height="700"></iframe>
<script>
  const outcomes = () => [...document.querySelectorAll("iframe")].map(({ contentDocument: page }) => {
    const canvas = page.querySelector("canvas");
    const data = canvas?.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data ?? [];
    const curve = data.filter((part, at) => part === 8 && data[at + 1] === 135).length;
    return { objective: Number(page.querySelector(".objective")?.lastChild.data), isPlotted: curve > 150 };
  });
  setInterval(() => fetch("report?" + encodeURIComponent(JSON.stringify(outcomes()))), 1000);
</script>`;

/** With a proxy that is the test's own server, the browser's background traffic stays on this machine. */
const preferences = (port: string) => ({
  "network.proxy.type": 1,
  "network.proxy.http": "127.0.0.1",
  "network.proxy.http_port": Number(port),
  "network.proxy.ssl": "127.0.0.1",
  "network.proxy.ssl_port": Number(port),
  "network.proxy.failover_direct": false,
  "network.proxy.allow_bypass": false,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "browser.aboutwelcome.enabled": false,
});

test("Firefox solves and plots, with a JavaScript function too", async ({ host }, { outputDir }) => {
  let outcomes: unknown;
  const onRequest = (address: string) => {
    if (address.startsWith("/report?")) outcomes = JSON.parse(decodeURIComponent(address.slice("/report?".length)));
  };
  const { url } = await host({ pages: { "smoke.html": PAGE }, onRequest });
  mkdirSync(outputDir, { recursive: true });
  const lines = Object.entries(preferences(new URL(url).port)).map(
    (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`,
  );
  writeFileSync(join(outputDir, "user.js"), lines.join(""));
  const flags = ["--headless", "--no-remote", "--profile", outputDir, `${url}smoke.html`];
  const firefox = spawn(firefoxPath(), flags, { stdio: "ignore", env: { ...process.env, HOME: outputDir } });
  const exit = once(firefox, "exit");
  try {
    const expected = [answers.crane, answers.harvest].map((answer) => ({
      objective: expect.closeTo(answer, 3),
      isPlotted: true,
    }));
    await expect.poll(() => outcomes, { timeout: 150_000 }).toEqual(expected);
  } finally {
    firefox.kill();
    await exit;
  }
});
