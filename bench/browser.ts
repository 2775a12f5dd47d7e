import { type Browser, chromium, type Page } from "@playwright/test";
import { findChromium } from "../scripts/browser.js";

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
