import { RECORD_BYTES_MAX } from "../file-options";
import type { RecordCollector } from "../records/collector";

/** Joins the lines of a message that a logger has printed with indents. */
export class WrappedLines {
  readonly #collector: RecordCollector;
  readonly #read: (text: string) => void;
  #open: { text: string; position: number; depth: number } | null = null;

  constructor(collector: RecordCollector, read: (text: string) => void) {
    this.#collector = collector;
    this.#read = read;
  }

  line(text: string): void {
    const open = this.#open;
    if (open && /^[ \t}\]]/.test(text) && open.text.length < RECORD_BYTES_MAX) {
      open.text += `\n${text}`;
      open.depth += depthChange(text);
      if (open.depth <= 0) this.end();
      return;
    }
    this.end();
    const depth = /[{[,]$/.test(text.trimEnd()) ? depthChange(text) : 0;
    if (depth > 0) this.#open = { text, position: this.#collector.position, depth };
    else this.#read(text);
  }

  /** Reads the message that is open, at the line where it began. */
  end(): void {
    if (!this.#open) return;
    const { text, position } = this.#open;
    const current = this.#collector.position;
    this.#open = null;
    this.#collector.position = position;
    this.#read(text);
    this.#collector.position = current;
  }
}

function depthChange(line: string): number {
  let depth = 0;
  let quote = "";
  for (let at = 0; at < line.length; at++) {
    const character = line[at]!;
    if (quote !== "") {
      if (character === "\\") at++;
      else if (character === quote) quote = "";
    } else if (character === '"' || character === "'") quote = character;
    else depth += +"{[".includes(character) - +"}]".includes(character);
  }
  return depth;
}
