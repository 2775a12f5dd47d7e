import { type Account, type Budget, type Claim, OverBudget } from "../../engine/queries/budget";
import type { Settings } from "../../engine/queries/definition";
import type { KlineSupply } from "../../engine/queries/klines/kline-supply";
import { PastQueries } from "../../engine/queries/past/past-queries";
import type { SymbolMark } from "../../engine/queries/pipeline/pipeline";
import type { BasePiece } from "../../engine/queries/replay/base";
import type { Subject } from "../../engine/queries/replay/replay";
import { TapeQuery } from "../../engine/queries/tape-query";
import { TriedQueries } from "../../engine/queries/tried-queries";
import { memoryMisfit, type Misfit } from "../../engine/queries/what-fits";
import type { KeptView } from "../../engine/tape/kept-view";

export function definitionText(settings: Settings): string {
  return JSON.stringify(settings.definition);
}

/** A window, as those see it that may have to stop its runs. */
export interface RunHolder {
  readonly isDraft: boolean;
  /** The one that serves, and then the one that is to take over. */
  runs(): TapeRun[];
  fail(run: TapeRun, error: unknown): void;
}

/** A run has to stop, and it is known what would do instead. */
export class MisfitError extends Error {
  readonly misfit: Misfit;

  constructor(misfit: Misfit) {
    super(misfit.cause);
    this.misfit = misfit;
    // As in OverBudget, this lets go of the objects in the stack.
    void this.stack;
  }
}

/** One definition over one tape, and the account that pays for its open windows. */
export class TapeRun {
  static #made = 0;
  /** A newer run has a greater one. */
  readonly serial = TapeRun.#made++;
  readonly settings: Settings;
  readonly text: string;
  readonly account: Account;
  /** Of the source whose tape it runs on. */
  klines: KlineSupply | null = null;
  isClosed = false;
  readonly #budget: Budget;
  #view: KeptView;
  #query: TapeQuery | undefined;
  #past: PastQueries | undefined;
  #tried: TriedQueries | undefined;

  constructor(settings: Settings, view: KeptView, budget: Budget, claim: Claim) {
    this.settings = settings;
    this.text = definitionText(settings);
    this.account = budget.open(claim);
    this.#budget = budget;
    this.#view = view;
  }

  /** Made at first use, which is in a step of the scheduler's, as it reads a base and may throw. */
  get query(): TapeQuery {
    if (this.isClosed) throw new Error("This run is closed.");
    return (this.#query ??= new TapeQuery(this.settings, this.#view, {
      ...this.subject,
      account: this.account,
    }));
  }

  /** A trim replaces it. */
  get past(): PastQueries {
    return (this.#past ??= new PastQueries(this.subject));
  }

  /** A trim replaces it. */
  get tried(): TriedQueries {
    return (this.#tried ??= new TriedQueries(this.subject));
  }

  get subject(): Subject {
    const [tape, { settings, text }] = [this.#view, this];
    const [base, snapshots] = [tape.base<BasePiece>(text), tape.snapshots(text)];
    return { settings, tape, base, snapshots, budget: this.#budget };
  }

  /** Undefined until it has started. */
  get standing(): TapeQuery["standing"] | undefined {
    return this.#query?.standing;
  }

  /** How many symbols it has windows for, at most. */
  get symbols(): number {
    return Math.max(
      1,
      Math.min(this.#view.symbols.names.length, this.settings.symbols?.length ?? Infinity),
    );
  }

  /** Carries on after a trim, unless it has not come past the cut or has no marks for it. */
  moveTo(next: KeptView, marks: readonly SymbolMark[] | undefined): boolean {
    if (!marks || (this.standing?.position ?? 0) <= next.start) return false;
    this.#view = next;
    const { base, snapshots } = this.subject;
    this.query.moveTo(next, base, marks, snapshots);
    this.#closeReads();
    return true;
  }

  /** Null if the error is not one of size. */
  misfitOf(error: unknown): Misfit | null {
    if (error instanceof MisfitError) return error.misfit;
    if (!(error instanceof OverBudget)) return null;
    return memoryMisfit(this.settings, this.symbols, error, this.standing?.shareDone);
  }

  close(): void {
    this.isClosed = true;
    this.account.close();
    this.#query?.close();
    this.#closeReads();
    // Errors, readers and queued work may outlive the run, and must not keep its windows.
    this.#query = undefined;
  }

  #closeReads(): void {
    this.#past?.close();
    this.#tried?.close();
    this.#past = this.#tried = undefined;
  }
}
