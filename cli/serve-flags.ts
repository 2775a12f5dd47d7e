import { type Command, InvalidArgumentError, Option } from "commander";
import { usageError } from "../engine/errors";
import { hasPeriod } from "../engine/ingest/period";
import { parseDuration } from "../engine/time/duration";
import type { LogLevel } from "../server/log";
import { addSourceFlags, size, type SourceFlags, wholeNumber } from "./source-flags";

export interface ServeFlags extends SourceFlags {
  source?: string;
  follow?: string[];
  followLate?: string[];
  port: number;
  host: string;
  token?: string;
  publicUrl?: string;
  readOnly?: boolean;
  writeToken?: string;
  layout?: string;
  apiOnly?: boolean;
  dev?: boolean;
  maxUpload: number;
  logLevel: LogLevel;
  data?: string;
  retain?: number;
  maxSize: number;
}

const option = (flags: string, description: string): Option => new Option(flags, description);
const parsed = (flag: Option, parse: (text: string) => number, fallback: string): Option =>
  flag.argParser(parse).default(parse(fallback), fallback);

function serveFlags(): Record<string, Option[]> {
  return {
    "Server:": [
      parsed(option("--port <number>", "0 picks a free one"), port, "3000"),
      option("--host <address>", "any but loopback needs a token").default("127.0.0.1"),
      option("--token <text>", "what clients must know (default: made where one is needed)"),
      option("--public-url <url>", "where a reverse proxy shows this server").argParser(origin),
      option("--read-only", "viewers' changes are drafts of their own, and nothing is saved"),
      option("--write-token <text>", "lets its holder save on a read-only server"),
      option("--layout <file>", "open this layout, as the page exports it"),
      option("--api-only", "the routes and the socket, without the dashboard"),
      parsed(option("--max-upload <size>", "the largest file that the page takes"), size, "1GB"),
      option("--log-level <level>", "JSON lines on standard error")
        .choices(["debug", "info", "warn", "error", "silent"])
        .default("warn"),
      option("--dev", "hot reload, in a checkout").hideHelp(),
    ],
    "Storage:": [
      option("--data <folder>", "for trades and definitions (default: the user's data folder)"),
      parsed(
        option(
          "--retain <duration>",
          "how long trades are kept, or inf; by default a file is kept whole",
        ),
        retention,
        "24h",
      ),
      parsed(option("--max-size <size>", "the most that a tape may take on disk"), size, "2GB"),
    ],
    "Sources:": [
      option(
        "--source <source>",
        "auto (default), binance, binance-futures, binance-us, several of those markets with commas between, simulator, a file, a folder, -, or a tcp://, kafka:// or webhdfs:// URL",
      ),
      option("--follow <url>", "chart a Flink job's kafka:// results; repeatable").argParser(urls),
      option("--follow-late <url>", "its late events, in the same order").argParser(urls),
    ],
  };
}

export function addServeFlags(command: Command): void {
  for (const [heading, flags] of Object.entries(serveFlags())) {
    for (const flag of flags) {
      flag.env(`TIDEMARK_${flag.name().replaceAll("-", "_").toUpperCase()}`);
      command.addOption(flag.helpGroup(heading));
    }
  }
  addSourceFlags(command, { environment: true });
}

export function readServeFlags(command: Command): ServeFlags {
  for (const flag of command.options) {
    const name = flag.attributeName();
    // Commander takes any value of a switch's variable for yes, `false` too.
    if (flag.isBoolean() && command.getOptionValueSource(name) === "env") {
      command.setOptionValue(name, isYes(flag.envVar!));
    }
    // An empty host would mean every address, and an empty token no check.
    const value: unknown = command.getOptionValue(name);
    if (value === "" || (/token/i.test(name) && String(value).trim() === "")) {
      throw usageError(`${flag.long} (${flag.envVar}) can't be empty.`);
    }
  }
  const flags = command.opts<ServeFlags>();
  if (flags.writeToken !== undefined && !flags.readOnly)
    throw usageError("--write-token needs --read-only. Without that, every viewer can save.");
  if (flags.writeToken !== undefined && flags.writeToken.trim() === flags.token?.trim())
    throw usageError("--write-token must differ from --token, which every viewer has.");
  if ((flags.followLate?.length ?? 0) > (flags.follow?.length ?? 0)) {
    throw usageError("Each --follow-late needs a --follow that it belongs to.");
  }
  if (flags.follow?.length && flags.source === undefined && hasPeriod(flags)) {
    throw usageError("--from and --to cut a --source, and can't cut what --follow charts.");
  }
  return flags;
}

function isYes(variable: string): boolean {
  const value = process.env[variable]!.toLowerCase();
  if (["1", "true", "yes", "on"].includes(value)) return true;
  if (["", "0", "false", "no", "off"].includes(value)) return false;
  throw usageError(`${variable} must be true or false.`);
}

function port(text: string): number {
  if (wholeNumber(text) > 65_535) throw new InvalidArgumentError("Give a port from 0 to 65535.");
  return Number(text);
}

function retention(text: string): number {
  const ms = text === "inf" ? Infinity : parseDuration(text);
  if (ms === null || ms <= 0)
    throw new InvalidArgumentError("Give a duration, such as 24h, or inf.");
  return ms;
}

function origin(text: string): string {
  const url = URL.parse(text);
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  // Commander's own error would repeat the value, which may hold a password.
  const message =
    "--public-url takes a scheme and a host alone, such as https://charts.example.com";
  throw usageError(message);
}

/** A variable holds several with spaces between them. */
function urls(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(/\s+/).filter(Boolean)];
}
