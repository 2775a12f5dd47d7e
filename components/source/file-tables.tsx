import type { ReactNode } from "react";
import type { FilePreview } from "../../lib/api/files";
import { formatExact, NO_VALUE } from "../../lib/format/numbers";
import { formatDate, formatTime } from "../../lib/format/times";
import { EVENT_WORDS } from "../../lib/format/vocabulary";

function SmallTable({
  label,
  headings,
  rows,
}: {
  label: string;
  headings: string[];
  rows: string[][];
}): ReactNode {
  return (
    <div
      tabIndex={0}
      role="group"
      aria-label={label}
      className="overflow-x-auto rounded border bg-well"
    >
      <table className="text-left text-2xs/4.5 whitespace-nowrap tabular-nums [&_:is(td,th)]:px-2">
        <thead>
          <tr className="text-muted *:font-medium">
            {headings.map((heading, at) => (
              <th key={at} scope="col">
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((cells, row) => (
            <tr key={row}>
              {cells.map((cell, at) => (
                <td key={at}>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function WrittenRecords({
  preview: { fields, rows, lines },
}: {
  preview: FilePreview;
}): ReactNode {
  if (rows.length + lines.length === 0) return null;
  const isTable = rows.length > 0;
  return (
    <section className="space-y-1">
      <h3 className="caption">As it is written</h3>
      <SmallTable
        label="First records"
        headings={isTable ? fields.map(({ name }) => name) : ["First lines"]}
        rows={isTable ? rows : lines.map((line) => [line])}
      />
    </section>
  );
}

export function ReadEvents({
  events,
  arePlain,
}: {
  events: FilePreview["events"];
  arePlain: boolean;
}): ReactNode {
  const rows = events.map(({ time, symbol, price, quantity, side, id }) => [
    `${formatDate(time, "utc")} ${formatTime(time, "utc", 1)}`,
    ...(arePlain
      ? [EVENT_WORDS.name(symbol)]
      : [symbol, formatExact(price), formatExact(quantity), side ?? NO_VALUE]),
    String(id ?? NO_VALUE),
  ]);
  const middle = arePlain ? ["Key"] : ["Symbol", "Price", "Quantity", "Side"];
  return <SmallTable label="First events" headings={["Time (UTC)", ...middle, "Id"]} rows={rows} />;
}
