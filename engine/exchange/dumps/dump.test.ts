import { readFileSync } from "node:fs";
import { ProxyAgent } from "proxy-agent";
import { expect, it } from "vitest";
import { NO_EXCHANGE_URLS } from "../../../testing/cli";
import { hasPublicData, publicPath } from "../../../testing/public-data";
import { dumpsUrlOf, readChecksum } from "./dump";
import { hashFile } from "./dump-cache";

const [REST, MIRROR] = ["http://127.0.0.1:7001", "http://127.0.0.1:7002"];

it.each([
  [{}, "https://data.binance.vision"],
  [{ restUrl: REST }, REST],
  [{ wsUrl: REST.replace("http", "ws") }, REST],
  [{ restUrl: REST, dumpsUrl: `${MIRROR}/binance/` }, `${MIRROR}/binance`],
])("with %j, the dumps' server is %s", (options, url) => {
  expect(dumpsUrlOf("binance", options)).toBe(url);
});

it.each(["", "127.0.0.1", "ftp://127.0.0.1", "http://me:secret@127.0.0.1", `${MIRROR}?secret`])(
  "refuses %j as --dumps-url, and doesn't repeat it",
  (dumpsUrl) => {
    expect(() => dumpsUrlOf("binance", { dumpsUrl })).toThrow(/^--dumps-url takes(?!.*secret)/);
  },
);

it("no test has a way to the default server", () => {
  expect(process.env.TIDEMARK_DUMPS_URL).toBe(NO_EXCHANGE_URLS.dumpsUrl);
  // This only reads the environment. No request is made.
  const proxy = new ProxyAgent().getProxyForUrl(dumpsUrlOf("binance", {}), null);
  expect(proxy).toBe(NO_EXCHANGE_URLS.restUrl);
});

it.skipIf(!hasPublicData)("a real file has the checksum that lies beside it", async () => {
  const path = publicPath("data/klines/BTCUSDT-1m-2020-01-02.zip");
  const checksum = readChecksum(readFileSync(`${path}.CHECKSUM`, "utf8"));
  expect(checksum).toHaveLength(64);
  expect(await hashFile(path, new AbortController().signal)).toBe(checksum);
});
