import { resolve } from "node:path";
import { openRowWriter } from "../engine/connectors/open-sink";
import { TidemarkError } from "../engine/errors";
import { marketsIn } from "../engine/exchange/markets/market-list";
import type { DecimalForm } from "../engine/formats/output/decimals";
import { tapeColumns } from "../engine/formats/output/row-format";
import { isClosedPipe } from "../engine/io/byte-output";
import { withoutPassword } from "../engine/io/server-url";
import { listTapes, type TapeEntry } from "../engine/tape/catalog";
import { defaultDataFolder, folderError } from "../engine/tape/data-folder";
import { readTape } from "../engine/tape/read-tape";
import { Store } from "../engine/tape/store";
import { nounsFor } from "../engine/trades/nouns";
import type { Trade } from "../engine/trades/trade";
import { tapeName } from "./tape-name";

export interface ExportFlags {
  data?: string;
  source?: string;
  stream?: string;
  events?: boolean;
  format: "csv" | "jsonl";
  decimals?: DecimalForm;
}

export async function exportTape(flags: ExportFlags): Promise<void> {
  const store = Store.openToRead(resolve(flags.data ?? defaultDataFolder()));
  try {
    await printTape(store, findTape(store, flags), flags);
  } catch (error) {
    if (!isClosedPipe(error)) throw error;
  } finally {
    await store.close();
  }
}

function findTape(store: Store, { source, stream, events }: ExportFlags): TapeEntry {
  const tapes = listTapes(store);
  if (tapes.length === 0)
    throw folderError(store.folder, `holds no ${nounsFor(!!events).trades} yet.`);
  const names =
    source === "auto"
      ? ["binance", "simulator"]
      : source && [marketsIn(source)?.[0] ?? withoutPassword(source), resolve(source)];
  const matching = tapes.filter(
    (tape) => (!names || names.includes(tape.source)) && (stream ?? tape.stream) === tape.stream,
  );
  // One name can have a tape of each kind. With no name, the one served last is meant.
  const ofKind = matching.find((tape) => !!tape.events === !!events);
  const found = events ? ofKind : ((source ? ofKind : undefined) ?? matching[0]);
  if (found) return found;
  const message = `${store.folder} holds no such tape. It has: ${tapes.map(tapeName).join("; ")}.`;
  throw new TidemarkError("not-found", message, { field: "source" });
}

async function printTape(store: Store, tape: TapeEntry, flags: ExportFlags): Promise<void> {
  const { format, decimals } = flags;
  const sink = await openRowWriter<Trade>(undefined, {
    columns: tapeColumns(tape.events),
    format,
    decimals,
  });
  const count = (events: number): string => events.toLocaleString("en");
  let printed = 0;
  let damaged = 0;
  for (const { batch, from, to } of readTape(store, tape)) {
    if (batch) {
      await sink.write(Array.from({ length: to - from }, (_, row) => batch.at(from + row)));
      printed += to - from;
    } else {
      process.stderr.write(
        `${tape.events ? "Events" : "Trades"} ${from + 1} to ${to} of the tape are damaged, and left out.\n`,
      );
      damaged += to - from;
    }
  }
  await sink.close();
  process.stderr.write(`${count(printed)} events of ${tapeName(tape)}\n`);
  if (damaged > 0) throw new TidemarkError("input", `${count(damaged)} events could not be read.`);
}
