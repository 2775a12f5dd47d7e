import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { Dashboard } from "./dashboard";
import { expect, type Server, test as base } from "./fixtures";

/** 22:14:00 UTC on 14 November 2023, and 03:44:00 on the browser's clock. */
export const T0 = 1_700_000_040_000;

export type Trade = [
  msAfterT0: number,
  price: string,
  quantity?: string,
  side?: "buy" | "sell",
  symbol?: string,
];

/** Few enough to work out on paper. The notes are for Tight: 5 s, delay 250 ms, lateness 1 s. */
const WORKED: Trade[] = [
  [0, "100"],
  [1000, "104", "1", "sell"],
  [4000, "102", "2"],
  [5500, "103"], // The first window fires.
  [4500, "110"], // It is revised.
  [9000, "105", "1", "sell"], // It closes.
  [3000, "90", "5", "sell"], // Dropped.
  [10_500, "2000", "1", "buy", "ETHUSDT"], // The second fires.
  [9900, "107", "2"], // It is revised, through skew.
  [11_000, "106"],
];

interface Feed {
  source: string;
  write(...trades: Trade[]): void;
  /** Also waits until the server shows them all. */
  send(...trades: Trade[]): Promise<void>;
}

interface Fixtures {
  dashboard: Dashboard;
  /** Serves the trades from a TCP source, and opens the page with the late panel on Tight. */
  open: (trades?: Trade[], ...flags: string[]) => Promise<Server & Feed>;
}

export const test = base.extend<Fixtures>({
  dashboard: ({ page }, provide) => provide(new Dashboard(page)),

  open: async ({ page, serve }, provide) => {
    const feed = createServer((socket) => socket.on("error", () => {}));
    await once(feed.listen(0, "127.0.0.1"), "listening");
    const source = `tcp://127.0.0.1:${(feed.address() as AddressInfo).port}`;
    const connected = once(feed, "connection") as Promise<[Socket]>;
    await provide(async (first = WORKED, ...flags) => {
      const server = await serve("--source", source, ...flags);
      const [socket] = await connected;
      let id = 0;
      function write(...trades: Trade[]) {
        for (const [ms, price, quantity = "1", side = "buy", symbol = "BTCUSDT"] of trades) {
          const trade = { symbol, id: ++id, time: T0 + ms, price, quantity, side };
          socket.write(`${JSON.stringify(trade)}\n`);
        }
      }
      async function send(...trades: Trade[]) {
        write(...trades);
        await expect.poll(async () => (await server.call("GET", "/api/health")).events).toBe(id);
      }
      await send(...first);
      await page.goto(`${server.url}/#focus=tight`);
      // Or text would move under a test that compares places.
      await page.evaluate(async () => void (await document.fonts.ready));
      return { ...server, source, write, send };
    });
    feed.close();
  },
});
