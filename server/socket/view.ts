import { type Account, OverBudget } from "../../engine/queries/budget";
import { membersOf, readGroups } from "../../engine/queries/groups";
import { BYTES, groupBytesOf } from "../../engine/queries/meter";
import { findMoment, isPast } from "../../engine/queries/past/moment";
import { isTried } from "../../engine/queries/tried-queries";
import type { ViewRange } from "../../lib/api/messages";
import type { Engine, EngineStatus } from "../engine";
import type { Log } from "../log";
import { placeOf } from "../published";
import { Refusal, refusalOf } from "../refusal";
import { Frame } from "./frame";

/** A read that takes longer than this is a replay of old history. */
const SLOW_READ_MS = 200;
const REST_MS_MAX = 2000;
/** A view that has fitted before outlasts a few seconds in which others hold the memory. */
const [CROWDED_TRIES_MAX, CROWDED_REST_MS] = [8, 500];
/** A row, and its text in a snapshot. */
const FRAME_ROW_BYTES = BYTES.row + 300;

/** The engine as it stands at one round of the hub. */
export interface EngineMoment {
  engine: Engine;
  /** Rises with every change in the engine. */
  revision: number;
  symbols: EngineStatus["symbols"];
}

/** One range of one definition, read once for all the clients that look at it. */
export class SharedView {
  readonly range: ViewRange;
  /** Undefined until it has been read, and while nobody looks. */
  frame: Frame | undefined;
  /** Why it can't be read. */
  failure: string | undefined;
  readonly #log: Log;
  #revision = -1;
  #basis: string | null = null;
  #reading: AbortController | undefined;
  #restUntil = 0;
  #crowdedOut = 0;
  /** Pays for the frame. */
  #account: Account | undefined;

  constructor(range: ViewRange, log: Log) {
    this.range = range;
    this.#log = log;
  }

  /** Starts a read, unless nothing has changed or one is under way. It never rejects. */
  refresh(moment: EngineMoment): Promise<void> | undefined {
    if (this.#reading || this.#revision === moment.revision) return undefined;
    if (performance.now() < this.#restUntil) return undefined;
    const basis = this.#pastBasis(moment.engine);
    if (basis !== null && basis === this.#basis && this.frame) return undefined;
    this.#basis = basis;
    this.#revision = moment.revision;
    this.#reading = new AbortController();
    return this.#read(moment, this.#reading.signal);
  }

  /** Lets go of its rows and abandons its read. The next refresh starts anew. */
  clear(): void {
    this.#reading?.abort();
    this.#account?.close();
    this.#reading = this.#account = this.frame = this.failure = undefined;
    this.#revision = -1;
    this.#restUntil = 0;
  }

  /** All that a view of the past can change with. Null for one that changes with new events. */
  #pastBasis(engine: Engine): string | null {
    const { window, asOf, at = Infinity, history } = this.range;
    const { start, clock } = engine.servedView;
    if (asOf === undefined && at >= clock) return null;
    return JSON.stringify([engine.generationOf(window), start, history && engine.klinesRevision]);
  }

  async #read({ engine, symbols }: EngineMoment, signal: AbortSignal): Promise<void> {
    const { window, ...range } = this.range;
    const { symbol } = range;
    try {
      const reader = await engine.read(window, { signal, moment: range });
      if (isTried(range) && (isPast(range) || reader.window.fixed)) {
        const message =
          "A delay or a lateness can't be tried on a past moment, or on a Flink job's results.";
        throw new Refusal(400, message);
      }
      const moment = isPast(range) ? placeOf(findMoment(engine.servedView, range)) : undefined;
      const startedAt = performance.now();
      const { rows, progress, counts, history } = await reader.rowsInView(range);
      if (signal.aborted) return;
      const combine = readGroups(reader.window.definition.combine, reader.window.definition.events);
      const members = symbol === undefined ? null : membersOf({ combine }, symbol);
      const shown = symbols.filter((one) => members?.includes(one.symbol) ?? true);
      const state = {
        window,
        generation: reader.window.generation,
        progress,
        counts,
        moment,
        history,
        firstTime: shown.length > 0 ? Math.min(...shown.map((one) => one.firstTime)) : null,
      };
      // Replays that are asked for again and again must leave time for the rest.
      const tookMs = performance.now() - startedAt;
      if (this.frame && tookMs > SLOW_READ_MS) {
        this.#restUntil = performance.now() + Math.min(tookMs, REST_MS_MAX);
      }
      this.#pay(engine, rows.length * (FRAME_ROW_BYTES + groupBytesOf({ combine })));
      this.frame = new Frame(state, rows);
      this.failure = undefined;
      this.#crowdedOut = 0;
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof OverBudget && this.frame && ++this.#crowdedOut < CROWDED_TRIES_MAX) {
        this.#revision = -1;
        this.#basis = null;
        this.#restUntil = performance.now() + CROWDED_REST_MS;
      } else this.failure = refusalOf(error, this.#log).message;
    }
    this.#reading = undefined;
  }

  #pay(engine: Engine, bytes: number): void {
    const account = (this.#account ??= engine.budget.open("view"));
    account.onPressure = () => {
      this.#account = this.frame = undefined;
      this.failure = account.refusal!.message;
    };
    account.resize(bytes);
  }
}
