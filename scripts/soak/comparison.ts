import { spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DEFINITION_KEYS } from "../../engine/queries/definition";
import { RESULT_COLUMNS, type ResultRow, type WindowResult } from "../../engine/queries/rows";
import { ROWS_MAX } from "../../lib/api/protocol";
import type { Reply } from "../../lib/api/routes";
import type { WindowEntry } from "../../lib/api/windows";
import { root } from "../project.js";
import type { Load } from "./load";

export const COMMAND = join(root, "bin/tidemark.js");

interface ServedResults {
  window: WindowEntry;
  /** For each symbol. `whole` is false if there were more than one read gives. */
  lists: { symbol: string; rows: WindowResult[]; whole: boolean }[];
}

/** The feed runs on until the server stops, so only closed windows can be compared. */
export async function closedRows(load: Load, symbols: string[]): Promise<ServedResults[]> {
  const served: ServedResults[] = [];
  for (const window of load.windows) {
    const lists: ServedResults["lists"] = [];
    for (const symbol of symbols) {
      const path = `/api/windows/${window.id}/results?symbol=${symbol}&limit=${ROWS_MAX}`;
      const { results } = await load.call<Reply<"results">>(path);
      const rows = results.filter(({ state, trades }) => state === "closed" && trades > 0);
      lists.push({ symbol, rows, whole: results.length < ROWS_MAX });
    }
    served.push({ window, lists });
  }
  return served;
}

function commandInto(file: string, args: string[]): void {
  const output = openSync(file, "w");
  const { status, stderr } = spawnSync(process.execPath, [COMMAND, ...args], {
    stdio: ["ignore", output, "pipe"],
  });
  closeSync(output);
  if (status !== 0) throw new Error(`tidemark ${args.join(" ")}: ${stderr.toString()}`);
}

const place = (row: ResultRow | WindowResult): number => row.seq ?? row.end;
const text = (row?: ResultRow | WindowResult): string => JSON.stringify(row, [...RESULT_COLUMNS]);

export function compareWithRun(
  served: ServedResults[],
  exportArguments: string[],
  folder: string,
): { passed: boolean; text: string }[] {
  const [tape, results] = [join(folder, "tape.csv"), join(folder, "results.jsonl")];
  commandInto(tape, ["export", ...exportArguments, "--format", "csv"]);
  return served.map(({ window, lists }) => {
    const flags = DEFINITION_KEYS.flatMap((key) =>
      window[key] ? `--${key}=${String(window[key])}` : [],
    );
    commandInto(results, ["run", tape, ...flags, "--format", "jsonl"]);
    const lines = readFileSync(results, "utf8").split("\n").filter(Boolean);
    const ran = lines.map((line) => JSON.parse(line) as ResultRow);

    let compared = 0;
    const differences = lists.flatMap(({ symbol, rows, whole }) => {
      const [first, last] = [rows[0], rows.at(-1)];
      if (!first || !last) return [];
      const expected = ran
        .filter((row) => row.symbol === symbol && place(row) <= place(last))
        .filter((row) => whole || place(row) >= place(first))
        .sort((one, other) => place(one) - place(other) || one.start - other.start);
      compared += rows.length;
      const longer = expected.length > rows.length ? expected : rows;
      const at = longer.findIndex((_, row) => text(rows[row]) !== text(expected[row]));
      return at < 0 ? [] : `served ${text(rows[at])}, run gave ${text(expected[at])}`;
    });
    return {
      passed: compared > 0 && differences.length === 0,
      text: `${flags.join(" ")}: ${differences[0] ?? `${compared} closed rows equal run's on the export`}`,
    };
  });
}
