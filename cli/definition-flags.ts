import { type Command, InvalidArgumentError, Option } from "commander";
import { DECIMAL_FORMS, type DecimalForm } from "../engine/formats/output/decimals";
import { TEXT_FORMATS, type TextFormat } from "../engine/formats/output/row-format";
import type { Definition } from "../engine/queries/definition";
import { addSourceFlags, type SourceFlags } from "./source-flags";

/** The flags that `run`, `advise` and `compare` share. */
export interface WindowFlags extends SourceFlags, Definition {
  format?: TextFormat;
  output?: string;
  decimals?: DecimalForm;
  strict?: boolean;
  keepDuplicates?: boolean;
}

const SOURCES =
  "files, folders, - for standard input, binance, binance-futures, binance-us, simulator, " +
  "auto, or a tcp://, kafka:// or webhdfs:// URL";

export const WINDOWS_HELP = `
Windows:
  tumbling:1m         one a minute; a bare 1m or 15min is the same kind
  tumbling:1w         weeks from Monday; 1mo is a calendar month
  sliding:5m/10s      the last 5 minutes, every 10 seconds
  cumulative:1d/1m    the day so far, every minute
  session:2s          bursts of events, parted by 2 seconds of quiet
  count:100           every 100 events; count:100/10 slides
  volume:10           every 10 coins traded
  notional:1000000    every million of price × quantity

With --events, a key takes the symbol's place, and volume and notional don't apply.`;

/** `--with`, which takes a list and may be repeated. */
export function withOption(names: readonly string[]): Option {
  return new Option("--with <columns>", `more columns: ${names.join(", ")}`).argParser(
    (list: string, earlier: string[] = []) => {
      const added = list.split(",").map((name) => name.trim());
      if (added.some((name) => !names.includes(name)))
        throw new InvalidArgumentError(`It takes ${names.join(", ")}.`);
      return [...new Set([...earlier, ...added])];
    },
  );
}

export function decimalsOption(): Option {
  const description =
    "decimal and float give DECIMAL or DOUBLE in Parquet, numbers in JSON, and in CSV a point in every value (default: text)";
  return new Option("--decimals <form>", description).choices(DECIMAL_FORMS);
}

/** A command that reads sources through one window definition. */
export function windowCommand(
  program: Command,
  name: string,
  delayDefault = "inf for files, otherwise 1s",
): Command {
  const command = program
    .command(name)
    .argument("<source...>", SOURCES)
    .optionsGroup("Definition:")
    .requiredOption("--window <window>", "the kind and size of window, as listed below")
    .option(
      "--delay <duration>",
      `how long to wait for events out of order; auto:99.9 adapts (default: ${delayDefault})`,
    )
    .option("--lateness <duration>", "how long a window takes events after firing (default: 0)")
    .option("--watermark <kind>", "shared, symbol (or key) or slowest (default: shared)")
    .option("--idle <duration>", "when slowest stops waiting for a symbol (default: 30s)")
    .option("--quiet <duration>", "the silence after which the clock fires windows (default: inf)")
    .option("--time <kind>", "event, ingestion or processing (default: event)")
    .option("--offset <duration>", "shifts the grid of windows, such as 30m or -8h")
    .option("--zone <name>", "edges follow the clock of this time zone, such as Asia/Tokyo")
    .option("--fill", "also give empty tumbling windows, at the last close")
    .option(
      "--combine <group>",
      "symbols that share windows, as BTC=BTCUSDT+BTCUSDT.P; may be repeated",
      (group: string, earlier: string[] = []) => [...earlier, group],
    )
    .option("--disorder <share/hold>", "a what-if: 5%/3s holds 5% of events back by up to 3s");
  return addSourceFlags(command)
    .optionsGroup("Sources:")
    .option("--strict", "stop at the first rejected record")
    .option("--keep-duplicates", "count a repeated event again")
    .optionsGroup("Output:")
    .addOption(
      new Option("--format <format>", "default: table on a terminal, otherwise csv").choices(
        TEXT_FORMATS,
      ),
    )
    .option(
      "--output <sink>",
      "a .csv, .jsonl or .parquet file, or a kafka://, mysql:// or webhdfs:// URL",
    )
    .addOption(decimalsOption());
}
