import { startExchange } from "./exchange/exchange";

/** Stand-ins for spot and futures, each on a port of its own. */
export async function startMarketPair(options: Parameters<typeof startExchange>[0] = {}) {
  const spot = await startExchange(options);
  const futures = await startExchange({ ...options, market: "futures" });
  const both = (key: "wsUrl" | "restUrl") => [
    `binance=${spot.urls[key]}`,
    `binance-futures=${futures.urls[key]}`,
  ];
  return {
    spot,
    futures,
    /** As a source's options. Binance.US gets a closed port. */
    urls: {
      wsUrl: ["ws://127.0.0.1:9", ...both("wsUrl")].join(" "),
      restUrl: ["http://127.0.0.1:9", ...both("restUrl")].join(" "),
    },
    /** As the command's flags. */
    flags: [
      ...both("wsUrl").flatMap((url) => ["--ws-url", url]),
      ...both("restUrl").flatMap((url) => ["--rest-url", url]),
    ],
    close: async () => void (await Promise.all([spot.close(), futures.close()])),
  };
}
