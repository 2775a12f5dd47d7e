const CHARACTERS_FULL = 64 * 1024;

/** A string as it is; anything else as JSON, with bigints as digits, and maps and sets as lists. */
export function lineOf(record: unknown): string {
  if (typeof record !== "object" || record === null) return String(record);
  return JSON.stringify(record, (_key, value: unknown) => {
    if (typeof value === "bigint") return value.toString();
    return value instanceof Map || value instanceof Set ? [...value] : value;
  });
}

/** Gathers lines into large writes. */
export class LineBuffer {
  readonly #send: (text: string) => Promise<void>;
  #text = "";
  #sending: Promise<void> = Promise.resolve();

  constructor(send: (text: string) => Promise<void>) {
    this.#send = send;
  }

  add(line: string): Promise<void> | undefined {
    this.#text += `${line}\n`;
    return this.#text.length < CHARACTERS_FULL ? undefined : this.flush();
  }

  /** It may be called while another flush is under way, as when a job is cancelled. */
  flush(): Promise<void> {
    const text = this.#text;
    this.#text = "";
    if (text !== "") this.#sending = this.#sending.then(() => this.#send(text));
    return this.#sending;
  }
}
