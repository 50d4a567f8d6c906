import { defineConfig } from "@playwright/test";
import { chromiumPath } from "./support/site.mjs";

// The time limits only catch a hang. Speed is measured in bench/.
export default defineConfig({
  testDir: "browser",
  outputDir: "../target/playwright",
  timeout: 180_000,
  expect: { timeout: 45_000 },
  workers: 1,
  forbidOnly: !!process.env.CI,
  reporter: "list",
  use: {
    viewport: { width: 1400, height: 900 },
    actionTimeout: 45_000,
    launchOptions: { executablePath: chromiumPath() },
  },
});
