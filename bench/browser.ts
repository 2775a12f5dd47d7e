import { readFileSync } from "node:fs";
import { type Browser, chromium, type Page } from "@playwright/test";
import { findChromium } from "../scripts/browser.js";
import { report } from "./measure";

/** Opens the dashboard in headless Chromium. */
export async function openDashboard(
  url: string,
  viewport: { width: number; height: number },
): Promise<{ browser: Browser; page: Page }> {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"],
  });
  const page = await browser.newPage({ viewport, colorScheme: "dark" });
  page.setDefaultTimeout(120_000);
  await page.goto(url);
  return { browser, page };
}

/** Wall-clock figures include the time in which a virtual machine's host ran something else. */
export function watchStolenTime(): () => void {
  const read = (): { all: number; stolen: number } => {
    const ticks = readFileSync("/proc/stat", "utf8").split(/\s+/, 9).slice(1).map(Number);
    return { all: ticks.reduce((sum, each) => sum + each), stolen: ticks[7]! };
  };
  const before = read();
  return () => {
    const { all, stolen } = read();
    report(
      "CPU time that the host took away",
      [(100 * (stolen - before.stolen)) / (all - before.all)],
      "%",
    );
  };
}
