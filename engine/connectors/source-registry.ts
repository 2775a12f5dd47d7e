import { quote, TidemarkError } from "../errors";
import type { MarketName } from "../exchange/binance/markets";
import type { SourceOptions, TradeSource } from "../io/trade-source";

const EXCHANGES = ["binance", "binance-futures", "binance-us"] as const;
export type SourceKind = MarketName | "auto" | "simulator" | "tcp" | "kafka" | "webhdfs" | "file";

export function sourceKind(name: string): SourceKind {
  const word = ([...EXCHANGES, "auto", "simulator"] as const).find((kind) => kind === name);
  if (word) return word;
  const scheme = /^([a-z][a-z0-9+.-]+):\/\//i.exec(name)?.[1]?.toLowerCase();
  if (scheme === undefined) return "file";
  if (scheme === "tcp" || scheme === "kafka" || scheme === "webhdfs") return scheme;
  const message = `A source can't be a ${quote(scheme)} URL. Use a file, a folder, tcp://, kafka:// or webhdfs://.`;
  throw new TidemarkError("usage", message, { field: "source" });
}

/** A source that is not yet started. Connectors load on demand, so that the command starts quickly. */
export async function openTradeSource(
  names: readonly string[],
  options: SourceOptions = {},
): Promise<TradeSource> {
  const [name = "auto"] = names;
  const kind = sourceKind(name);
  if (names.length > 1 && names.some((other) => sourceKind(other) !== "file")) {
    throw new TidemarkError("usage", "Only files and folders can be read together.", {
      field: "source",
    });
  }
  switch (kind) {
    case "file":
      return (await import("./file/file-source")).openFileSource(names, options);
    case "simulator":
      return (await import("../exchange/simulator/simulator-source")).openSimulator(options);
    case "auto":
      return (await import("../exchange/auto-source")).openAutoSource(options);
    case "tcp":
      return (await import("./tcp/trade-socket")).openTradeSocket(name, options);
    case "kafka":
      return (await import("./kafka/trade-topic")).openTradeTopic(name, options);
    case "webhdfs":
      return (await import("./webhdfs/trade-files")).openWebHdfsTrades(name, options);
    default:
      return (await import("../exchange/binance/binance-source")).openBinanceSource(kind, options);
  }
}
