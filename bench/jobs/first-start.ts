// From starting the command on an empty data folder to full cards, in a browser that is already open.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { openDashboard, watchStolenTime } from "../browser";
import { judge, report, RUNS, scratchFolder } from "../measure";
import { serve } from "../served";

const VIEWPORT = { width: 1366, height: 680 };
const FIRST_IDS = ["tight", "candles", "vwap"];
const CARDS = { "the first three": [], "1h, 1d and 1w": ["1h", "1d", "1w"] };

/** Runs in the page. Each chart's line spans it, no kline is awaited, and the day is whole. */
function isFull(): boolean {
  const charts = [...document.querySelectorAll("main [role=application]")];
  const isSpanned = (chart: Element): boolean =>
    (chart.closest("section")!.querySelector("[data-series=vwap]")?.getBoundingClientRect().width ??
      0) >
    0.85 * chart.clientWidth;
  const text = document.querySelector("main")?.textContent ?? "";
  return (
    charts.length === 3 &&
    charts.every(isSpanned) &&
    !text.includes("Loading klines") &&
    /Daily VWAP.*since midnight UTC(?!, incomplete)/.test(text)
  );
}

const exchange = spawn(process.execPath, ["--import", "tsx", "testing/exchange/serve-past.ts"], {
  stdio: ["ignore", "pipe", "inherit"],
});
process.on("exit", () => exchange.kill());
const urls = String(await once(exchange.stdout, "data"))
  .trim()
  .split(" ");
const SOURCES = {
  simulator: ["--source", "simulator"],
  loopback: ["--source", "binance", "--symbols", "BTCUSDT", ...urls],
};

const folder = scratchFolder();
const reportStolenTime = watchStolenTime();
for (const [source, flags] of Object.entries(SOURCES)) {
  for (const [cards, windows] of Object.entries(CARDS)) {
    const [serving, full]: [number[], number[]] = [[], []];
    for (let run = 0; run < RUNS; run++) {
      const { browser, page } = await openDashboard("about:blank", VIEWPORT);
      const start = performance.now();
      const server = await serve([...flags, "--data", mkdtempSync(`${folder}/`)]);
      serving.push((performance.now() - start) / 1000);
      for (const [index, window] of windows.entries())
        await server.call("PATCH", `/api/windows/${FIRST_IDS[index]}`, { window });
      await page.goto(`${server.url}/#tight.dayVwap=true`, { waitUntil: "commit" });
      await page.waitForFunction(isFull, null, { polling: 25 });
      full.push((performance.now() - start) / 1000);
      await browser.close();
      await server.stop();
    }
    report(`${source}, ${cards}: address printed`, serving, "s");
    judge("cards full", report(`${source}, ${cards}: cards full`, full, "s"), "s", { most: 3 });
  }
}
reportStolenTime();
exchange.kill();
