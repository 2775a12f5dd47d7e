import { printable } from "../../engine/formats/output/row-cells";
import type { Reporter } from "../../engine/ingest/terminal-ingest";

const BAR_CELLS = 24;
/** A run that ends sooner never shows a bar. */
const BAR_AFTER_MS = 300;

interface Terminal {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

// A message that can't be shown is no reason to stop.
process.stderr.on("error", () => {});

/** Standard error: lines of messages and, on a terminal, a progress bar below them. */
export class Messages implements Reporter {
  readonly #stream: Terminal;
  readonly #redraws: boolean;
  readonly #color: boolean;
  #barShown = false;

  constructor(stream: Terminal = process.stderr, environment = process.env) {
    this.#stream = stream;
    this.#redraws = stream.isTTY === true && environment.TERM !== "dumb";
    this.#color = this.#redraws && !environment.NO_COLOR;
  }

  say(text: string): void {
    this.clearBar();
    this.#stream.write(`${printable(text)}\n`);
  }

  warn(text: string, label = "warning"): void {
    this.clearBar();
    const start = this.#color ? `\x1b[33m${label}:\x1b[0m` : `${label}:`;
    this.#stream.write(`${start} ${printable(text)}\n`);
  }

  /** Without a `share`, as for a live source, it shows only the count. */
  showBar(done: number | string, elapsedMs: number, share?: number): void {
    if (!this.#redraws || elapsedMs < BAR_AFTER_MS) return;
    let line = typeof done === "string" ? done : `${done.toLocaleString("en")} events`;
    if (share !== undefined && share > 0) {
      const bar = "█".repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, "░");
      const left = timeLeft((elapsedMs * (1 - share)) / share);
      line = `${bar} ${String(Math.floor(share * 100)).padStart(3)}%  ${left} left  ${line}`;
    }
    this.#stream.write(`\r${line.slice(0, (this.#stream.columns || 80) - 1)}\x1b[K`);
    this.#barShown = true;
  }

  clearBar(): void {
    if (this.#barShown) this.#stream.write("\r\x1b[K");
    this.#barShown = false;
  }
}

function timeLeft(ms: number): string {
  const seconds = Math.ceil(ms / 1000);
  if (seconds < 90) return `${seconds} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
