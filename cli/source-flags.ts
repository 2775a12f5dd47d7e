import { type Command, InvalidArgumentError, Option } from "commander";
import { messageOf, usageError } from "../engine/errors";
import { namesMarket } from "../engine/exchange/markets/market-urls";
import {
  DATE_ORDERS,
  DECIMAL_MARKS,
  type FileOptions,
  TIME_UNITS,
} from "../engine/formats/file-options";
import { parseMoment } from "../engine/ingest/period";
import { readKeyList } from "../engine/queries/key-lists";
import { parseSize } from "../engine/size";
import { parseDuration } from "../engine/time/duration";
import { checkKey, normalizeSymbol } from "../engine/trades/symbols";

/** What commander makes of the flags below. */
export type SourceFlags = Omit<FileOptions, "maxAheadMs"> & { maxAhead?: number };

const option = (flags: string, description: string): Option => new Option(flags, description);

export function dumpsCacheFlag(): Option {
  const description = "where dumps are kept (default: in the user's cache folder)";
  return option("--dumps-cache <folder>", description).env("TIDEMARK_DUMPS_CACHE");
}

export function exchangeUrlFlags(): Option[] {
  const flag = (name: string, kind: string, variable: string): Option =>
    option(`--${name} <url>`, `replaces the exchange's ${kind} base URL; MARKET=URL one market's`)
      .env(variable)
      .argParser((url: string, earlier?: string) => {
        // A flag for one market leaves the variable in force for the others.
        const before = earlier ?? (namesMarket(url) ? process.env[variable] : undefined);
        return before ? `${before} ${url}` : url;
      });
  return [
    flag("ws-url", "WebSocket", "TIDEMARK_WS_URL"),
    flag("rest-url", "REST", "TIDEMARK_REST_URL"),
  ];
}

function sourceFlags(): Record<string, Option[]> {
  return {
    "Sources:": [
      option("--symbols <A,B>", "only these symbols; with --events, keys as written").argParser(
        (list) => list.split(","),
      ),
      option("--stream <kind>", "the Binance stream to take").choices(["trade", "aggTrade"]),
      ...exchangeUrlFlags(),
      option(
        "--max-ahead <duration>",
        "reject live events further in the future than this (default: 5m)",
      ).argParser(duration),
      option("--speed <1|N|max>", "times real time, for a replay or the simulator").argParser(
        speed,
      ),
      option("--seed <number>", "the simulator's seed").argParser(wholeNumber),
      option("--rate <number>", "the simulator's mean trades a second").argParser(positiveNumber),
    ],
    "Past days:": [
      option(
        "--from <time>",
        "only events from this date or ISO time on; downloads Binance's dumps",
      ).argParser(moment),
      option(
        "--to <time>",
        "only events before this; both are UTC unless they give a zone",
      ).argParser(moment),
      option("--dumps-url <url>", "replaces https://data.binance.vision"),
      dumpsCacheFlag(),
      option("--dumps-max-size <size>", "the most that they may take there (default: 20GB)")
        .argParser(size)
        .env("TIDEMARK_DUMPS_MAX_SIZE"),
    ],
    "Files:": [
      option("--assume-symbol <symbol>", "the symbol of trades that name none").argParser(symbol),
      option("--assume-zone <zone>", "the time zone of dates that name none (default: UTC)"),
      option("--events", "read records of any kind, not trades: each needs only a time"),
      option(
        "--where <key=value>",
        "read only the records that have this value; may be repeated",
      ).argParser((test: string, earlier: string[] = []) => [...earlier, test]),
      option(
        "--columns <list>",
        "a table's columns: time,price,quantity or time=ts,price=px,quantity=4",
      ),
      option("--time-unit <unit>", "the unit of numeric times").choices(TIME_UNITS),
      option("--date-order <order>", "how to read 01/02/2024").choices(DATE_ORDERS),
      option("--decimal-mark <mark>", "how to read 1,234 and 1.234").choices(DECIMAL_MARKS),
      option("--encoding <name>", "a legacy code page, such as gbk or windows-1251"),
    ],
  };
}

/** With `environment`, each flag can also be set as `TIDEMARK_…`. The exchange's URLs always can. */
export function addSourceFlags(command: Command, { environment = false } = {}): Command {
  for (const [heading, flags] of Object.entries(sourceFlags())) {
    for (const flag of flags) {
      if (environment || flag.name().endsWith("-url")) {
        flag.env(`TIDEMARK_${flag.name().replaceAll("-", "_").toUpperCase()}`);
      }
      command.addOption(flag.helpGroup(heading));
    }
  }
  return command.hook("preAction", settleNames);
}

/** What `--symbols` holds depends on `--events`, which may come after it. So this runs once all are parsed. */
export function settleNames(command: Command): void {
  const { events, symbols, assumeSymbol, stream } = command.opts<SourceFlags>();
  if (events && assumeSymbol !== undefined) {
    const message =
      "--assume-symbol doesn't go with --events. An event with no key has the empty one.";
    throw usageError(message, "assume-symbol");
  }
  if (events && stream !== undefined)
    throw usageError("--stream picks one of Binance's, so it doesn't go with --events.", "stream");
  if (!symbols) return;
  try {
    const names = events
      ? readKeyList(symbols.join(",")).map(checkKey)
      : symbols.map(normalizeSymbol);
    command.setOptionValueWithSource(
      "symbols",
      [...new Set(names)],
      command.getOptionValueSource("symbols"),
    );
  } catch (error) {
    throw usageError(`--symbols is invalid. The ${messageOf(error)}.`, "symbols");
  }
}

/** Picks the source's options out of all of a command's flags. `--speed max` is Infinity. */
export function readSourceFlags(flags: SourceFlags): FileOptions {
  const names = Object.values(sourceFlags()).flatMap((group) =>
    group.map((flag) => flag.attributeName()),
  );
  const given = Object.entries(flags).filter(([name]) => names.includes(name));
  const { maxAhead, ...options } = Object.fromEntries(given) as SourceFlags;
  return maxAhead === undefined ? options : { ...options, maxAheadMs: maxAhead };
}

function symbol(text: string): string {
  try {
    return normalizeSymbol(text);
  } catch (error) {
    throw new InvalidArgumentError(`The ${messageOf(error)}.`);
  }
}

function duration(text: string): number {
  const ms = text === "inf" ? Infinity : parseDuration(text);
  if (ms === null || ms < 0) throw new InvalidArgumentError("Give a duration, such as 5m, or inf.");
  return ms;
}

function moment(text: string): number {
  const time = parseMoment(text);
  if (time !== null) return time;
  throw new InvalidArgumentError(
    "Give a date or an ISO time, such as 2026-01-05 or 2026-01-05T13:30Z.",
  );
}

export function size(text: string): number {
  const bytes = parseSize(text);
  if (bytes === null) throw new InvalidArgumentError("Give a size, such as 500MB or 2GB.");
  return bytes;
}

function speed(text: string): number {
  return text === "max" ? Infinity : positiveNumber(text);
}

function positiveNumber(text: string): number {
  if (/^\d{1,15}(\.\d+)?$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError("Give a number above zero.");
}

export function wholeNumber(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number.");
}
