import { resolve } from "node:path";
import { isTidemarkError, TidemarkError } from "../engine/errors";
import { formatSize } from "../engine/size";
import { defaultDataFolder } from "../engine/tape/data-folder";
import { Store } from "../engine/tape/store";
import { describeTapes, type TapeListing } from "../engine/tape/tape-listing";
import { finishRemovals, removeTape } from "../engine/tape/tape-removal";
import { nounsFor } from "../engine/trades/nouns";
import { tapeName } from "./tape-name";

export interface TapesFlags {
  data?: string;
  remove?: string;
}

const HEADINGS = ["ID", "EVENTS", "SIZE", "FIRST (UTC)", "LAST (UTC)", "SOURCE"];
const FIGURE_COLUMNS = [1, 2];

export async function manageTapes({ data, remove }: TapesFlags): Promise<void> {
  const folder = resolve(data ?? defaultDataFolder());
  // Read first even to remove, as opening to write would make a folder of a mistyped name.
  const reader = Store.openToRead(folder);
  const tapes = await describeTapes(reader).finally(() => reader.close());
  if (remove !== undefined) return removeFrom(folder, remove, tapes);
  if (tapes.length === 0) process.stderr.write(`${folder} holds no tapes.\n`);
  else process.stdout.write(tableOf(tapes));
}

function tableOf(tapes: TapeListing[]): string {
  const minute = (time: number | null): string =>
    time === null ? "-" : new Date(time).toISOString().slice(0, -8).replace("T", " ");
  const rows = [
    HEADINGS,
    ...tapes.map(({ entry, events, bytes, firstTime, lastTime }) => [
      entry.id,
      events.toLocaleString("en"),
      formatSize(bytes),
      minute(firstTime),
      minute(lastTime),
      tapeName(entry),
    ]),
  ];
  const pad = (cell: string, column: number): string => {
    const width = Math.max(...rows.map((row) => row[column]!.length));
    return FIGURE_COLUMNS.includes(column) ? cell.padStart(width) : cell.padEnd(width);
  };
  return rows.map((row) => `${row.map(pad).join("  ").trimEnd()}\n`).join("");
}

async function removeFrom(folder: string, id: string, tapes: TapeListing[]): Promise<void> {
  const store = await Store.open(folder).catch((error: unknown) => {
    if (!isTidemarkError(error) || !error.message.includes("in use by another server")) throw error;
    const message = `A server is using ${folder}. Remove the tape on its page, under Stored trades in the source menu, or stop it first.`;
    throw new TidemarkError("conflict", message, { cause: error });
  });
  try {
    const entry = await removeTape(store, id);
    await finishRemovals(store);
    const bytes = tapes.find((tape) => tape.entry.id === id)?.bytes;
    const size = bytes === undefined ? "space" : formatSize(bytes);
    process.stdout.write(
      `Removed ${tapeName(entry)}. New ${nounsFor(!!entry.events).trades} will reuse its ${size}; the file does not shrink.\n`,
    );
  } finally {
    await store.close();
  }
}
