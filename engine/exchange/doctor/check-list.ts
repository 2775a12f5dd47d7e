import { messageOf } from "../../errors";
import type { Platform } from "../binance/platform";

export interface CheckResult {
  check: string;
  result: "ok" | "failed" | "unchecked";
  expected: string;
  /** What came, or why it was not checked. */
  came: string;
}

/** Thrown by a check that can't tell. Any other error fails it. */
export class CannotCheck extends Error {}

/** Waits for a check and gives what it found. If it did not pass, the caller can't be checked. */
export type Finding<T> = () => Promise<T>;

/** The checks of one URL, which run one after another. All are listed from the start. */
export class CheckList {
  readonly url: string;
  readonly #results: (Omit<CheckResult, "result" | "came"> & Partial<CheckResult>)[] = [];
  #last: Promise<unknown> = Promise.resolve();

  constructor(url: string) {
    this.url = url;
  }

  /** Settles once the checks added so far have ended. */
  get finished(): Promise<unknown> {
    return this.#last;
  }

  /** The checks added from now on start no sooner than this. */
  after(event: Promise<unknown>): void {
    this.#last = Promise.all([this.#last, event]);
  }

  /** `work` says what came, or throws. */
  add(check: string, expected: string, work: () => Promise<string>): Finding<void> {
    return this.find(check, expected, async () => ({ came: await work(), found: undefined }));
  }

  /** Adds a check that finds something that later ones need. */
  find<T>(
    check: string,
    expected: string,
    work: () => Promise<{ came: string; found: T }>,
  ): Finding<T> {
    const listed = { check, expected };
    this.#results.push(listed);
    const outcome = this.#last.then(work).then(
      (passed) => {
        Object.assign(listed, { result: "ok", came: passed.came });
        return passed;
      },
      (error: unknown) => {
        const result = error instanceof CannotCheck ? "unchecked" : "failed";
        Object.assign(listed, { result, came: messageOf(error) });
        // A chain of checks that need each other all name the first cause.
        return error instanceof CannotCheck ? error : new CannotCheck(`"${check}" failed`);
      },
    );
    this.#last = outcome;
    return async () => {
      const ending = await outcome;
      if (ending instanceof CannotCheck) throw ending;
      return ending.found;
    };
  }

  /** `whyUnfinished` is given for the checks that have not ended. */
  results(whyUnfinished: string): CheckResult[] {
    return this.#results.map(({ check, result = "unchecked", expected, came = whyUnfinished }) => ({
      check,
      result,
      expected,
      came,
    }));
  }
}

export function pause(platform: Platform, delayMs: number): Promise<void> {
  return new Promise((resolve) => platform.after(delayMs, resolve));
}
