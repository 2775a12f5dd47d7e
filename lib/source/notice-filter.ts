export interface NoticePace {
  /** How long a cause must last before it is shown. */
  showAfterMs: number;
  /** How long a cause must be gone before it counts as over. */
  overAfterMs: number;
}

/** A routine reconnect, with its catch-up, is over before it would be shown. */
export const UNHURRIED: NoticePace = { showAfterMs: 2500, overAfterMs: 1500 };
export const AT_ONCE: NoticePace = { showAfterMs: 0, overAfterMs: 0 };

interface NoticeCause {
  texts: string[];
  since: number;
  goneAt: number | null;
  state: "waiting" | "shown" | "dismissed";
}

/** A notice whose counts or times move on still has the same cause. Another HTTP status is another. */
function causeOf(text: string): string {
  return text.replace(/HTTP \d+|\d[\d,.]*/g, (figure) => (figure.startsWith("H") ? figure : "#"));
}

/** Which of one banner's notices to show: those that have lasted, and were not dismissed. */
export class NoticeFilter {
  readonly #pace: NoticePace;
  readonly #causes = new Map<string, NoticeCause>();
  /** Since when there has always been some notice. */
  #troubledSince: number | null = null;

  /** The `standing` notices are older than the filter, so they are shown at once. */
  constructor(pace: NoticePace, standing: readonly string[] = []) {
    this.#pace = pace;
    this.see(standing, -Infinity);
    for (const cause of this.#causes.values()) cause.state = "shown";
  }

  get shown(): string[] {
    return [...this.#causes.values()].flatMap(({ state, texts }) =>
      state === "shown" ? texts : [],
    );
  }

  /** Whether `see` could show other notices later, though it is given the same. */
  get isChanging(): boolean {
    return [...this.#causes.values()].some(
      ({ state, goneAt }) => state === "waiting" || goneAt !== null,
    );
  }

  see(notices: readonly string[], now: number): void {
    const present = new Map<string, string[]>();
    for (const text of notices)
      present.set(causeOf(text), [...(present.get(causeOf(text)) ?? []), text]);
    for (const [key, cause] of this.#causes) {
      if (!present.has(key)) cause.goneAt ??= now;
      if (cause.goneAt !== null && now - cause.goneAt >= this.#pace.overAfterMs)
        this.#causes.delete(key);
    }
    this.#troubledSince = present.size === 0 ? null : (this.#troubledSince ?? now);
    // Or a trouble whose wording keeps changing would never be shown.
    const isUntold = [...this.#causes.values()].every(({ state }) => state === "waiting");
    for (const [key, texts] of present) {
      const { since, state } = this.#causes.get(key) ?? { since: now, state: "waiting" };
      const start = isUntold ? Math.min(since, this.#troubledSince!) : since;
      const isDue = state === "waiting" && now - start >= this.#pace.showAfterMs;
      this.#causes.set(key, { texts, since, goneAt: null, state: isDue ? "shown" : state });
    }
  }

  /** What is shown now stays away until its cause is over. */
  dismiss(): void {
    for (const cause of this.#causes.values())
      if (cause.state === "shown") cause.state = "dismissed";
  }
}
