/** What the engine's rows call the columns of plain events, which it holds as trades. */
const FIELDS: Partial<Record<string, string>> = { key: "symbol", events: "trades" };

/** Only the rows of plain events have a key. */
export function isOfEvents(columns: readonly string[]): boolean {
  return columns.includes("key");
}

/** One of the engine's rows with just these columns, so that its made-up amounts are left behind. */
export function eventRow(row: object, columns: readonly string[]): object {
  const fields = row as Record<string, unknown>;
  const picked: Record<string, unknown> = {};
  for (const column of columns) picked[column] = fields[FIELDS[column] ?? column];
  return picked;
}
