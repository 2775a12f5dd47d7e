import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

export function Badge({
  warn = false,
  title,
  children,
}: {
  warn?: boolean;
  title?: string;
  children: ReactNode;
}): ReactNode {
  const look = warn ? "border-warn/40 text-warn" : "border-edge text-soft";
  return (
    <span
      title={title}
      className={`inline-flex shrink-0 items-center gap-1 rounded border px-1.5 text-2xs font-medium whitespace-nowrap ${look}`}
    >
      {children}
    </span>
  );
}

/** A value is told from the words that follow by its quotes, or by a sign within it. */
const FLAG_AND_VALUE = /((?<!\S)--[a-z][a-z-]{0,30}(?: '[^']*'| \S+[=,]\S*[^\s.,])?)/;

/** A message that may be written for a terminal: its lines stay, and an indented one is set as code. */
export function MessageText({ text }: { text: string }): ReactNode {
  return text.split("\n").map((line, place) => {
    const look = /^\s/.test(line)
      ? "block pl-3 font-mono text-2xs/5 whitespace-pre-wrap"
      : place > 0
        ? "block"
        : undefined;
    const parts = line.trim().split(FLAG_AND_VALUE);
    return (
      <span key={place} className={look}>
        {parts.map((part, at) =>
          at % 2 ? (
            // As a block it breaks only if it is longer than a line, and so not between its hyphens.
            <code key={at} className="inline-block">
              {part}
            </code>
          ) : (
            part
          ),
        )}
      </span>
    );
  });
}

/** What stands in for content that is loading, empty or failed. */
export function Placeholder({
  icon: Icon,
  title,
  busy = false,
  children,
}: {
  icon: LucideIcon;
  title: string;
  busy?: boolean;
  children?: ReactNode;
}): ReactNode {
  return (
    <div
      aria-busy={busy}
      className="flex h-full flex-1 flex-col items-center justify-center gap-2 p-5 text-center"
    >
      <Icon
        size={20}
        aria-hidden
        className={`text-muted ${busy ? "motion-safe:animate-spin" : ""}`}
      />
      <p className="text-sm font-medium">{title}</p>
      {children && (
        <div className="flex max-w-sm flex-col items-center gap-3 text-pretty text-muted">
          {children}
        </div>
      )}
    </div>
  );
}

export function ProgressBar({ label, share }: { label: string; share: number }): ReactNode {
  const percent = Math.floor(share * 100);
  return (
    <span className="inline-flex items-center gap-2">
      <span
        role="progressbar"
        aria-label={label}
        aria-valuenow={percent}
        className="block h-1 w-14 overflow-hidden rounded-full bg-edge sm:w-40"
      >
        <span className="block h-full bg-accent" style={{ width: `${percent}%` }} />
      </span>
      <span className="min-w-8 text-soft tabular-nums">{percent}%</span>
    </span>
  );
}

/** Rows of a name and a figure, or with `inline` one run of them among their parent's items. */
export function Figures({
  rows,
  inline = false,
}: {
  rows: (readonly [ReactNode, ReactNode] | false)[];
  inline?: boolean;
}): ReactNode {
  return (
    <dl className={inline ? "contents" : "grid grid-cols-[auto_1fr] gap-x-4 gap-y-0.5"}>
      {rows.map(
        (row, index) =>
          row && (
            <div key={index} className={inline ? "flex gap-1" : "contents"}>
              <dt className="flex items-center gap-1.5 whitespace-nowrap text-muted">{row[0]}</dt>
              <dd className="text-right">{row[1]}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
