// A story in words.
import { isBars, type Settings } from "../../engine/queries/definition";
import type { Outcome } from "../../engine/queries/rows";
import type {
  DueStep,
  Story,
  StoryEvent,
  StoryStep,
  WatermarkStall,
  WindowTally,
} from "../../engine/queries/story/story";
import { formatExact, formatFixed, plural } from "../format/numbers";
import {
  type Clock,
  formatBounds,
  formatMoment,
  formatExactSpan,
  formatSpan,
} from "../format/times";
import { TRADE_WORDS, type Vocabulary } from "../format/vocabulary";
import { CAUSE_TEXTS, tellApart } from "../windows/explain";

export interface StoryLine {
  kind: StoryStep["kind"] | "stalled";
  /** For a late event, what became of it here. Its name is the line's heading. */
  outcome?: Outcome;
  at: number | null;
  event: StoryEvent | null;
  text: string;
  /** What the window then gave. */
  result?: string;
  /** Why the event was late, and what would have saved it. */
  aside?: string;
}

export interface NarrationStyle {
  settings: Settings;
  clock: Clock;
  /** Of a VWAP. */
  places: number;
  words?: Vocabulary;
}

export class Narrator {
  readonly #story: Story;
  readonly #style: NarrationStyle;
  readonly #vocabulary: Vocabulary;

  constructor(story: Story, style: NarrationStyle) {
    this.#story = story;
    this.#style = style;
    this.#vocabulary = style.words ?? TRADE_WORDS;
  }

  /** A stall comes after all that happened as it began. */
  lines(): StoryLine[] {
    const { steps, stalls } = this.#story;
    const lines = [
      ...steps.map((step, index): StoryLine => {
        const { kind, at, event } = step;
        return { kind, at, event, ...this.#words(step, steps[index - 1]) };
      }),
      ...stalls.map((stall) => this.#stallLine(stall)),
    ];
    const order = ({ at }: StoryLine): number => at ?? Number.MAX_VALUE;
    return lines.sort((one, other) => order(one) - order(other));
  }

  /** What the lines leave out, and what the missed trades would have changed. */
  afterword(): string[] {
    const { withMissed, omitted, trimmed } = this.#story;
    const unlisted = [
      omitted.revised > 0 && plural(omitted.revised, "more revision"),
      omitted.missed > 0 && plural(omitted.missed, "more lost trade"),
      omitted.other > 0 && plural(omitted.other, "other step"),
    ].filter(Boolean);
    const notes = [
      trimmed && "Its first trades are no longer on the tape, so its story starts part of the way.",
      unlisted.length > 0 && `Not listed: ${unlisted.join(", ")}.`,
      withMissed?.vwap && this.#withMissed(withMissed.vwap, withMissed.trades),
    ];
    return notes
      .filter((note) => typeof note === "string")
      .map((note) => this.#vocabulary.say(note));
  }

  #withMissed(whole: string, count: number): string {
    const { dropped, vwap: given } = this.#story.window;
    const { places } = this.#style;
    const lost = `With the ${plural(dropped, "trade")} that it lost`;
    if (!this.#vocabulary.hasAmounts) return `${lost}, it would count ${formatExact(count)}.`;
    const lead = `${lost}, its VWAP would`;
    if (given === null) return `${lead} be ${formatFixed(whole, places)}.`;
    if (given === whole) return `${lead} be the same.`;
    return `${lead} be ${tellApart(whole, given, places).join(", not ")}.`;
  }

  #words(
    step: StoryStep,
    previous: StoryStep | undefined,
  ): Pick<StoryLine, "outcome" | "text" | "result" | "aside"> {
    const { clock, settings } = this.#style;
    const { say } = this.#vocabulary;
    switch (step.kind) {
      case "opened": {
        const isFirst = step === this.#story.steps.find(({ kind }) => kind === "opened");
        const what = isFirst && !this.#story.trimmed ? "is its first" : "starts a session";
        return { text: `${this.#trade(step.event)}, ${what}.` };
      }
      case "merged":
      case "reopened": {
        const parts = step.parts.map((part) => formatBounds(part, clock)).join(" and ");
        const change = step.kind === "merged" ? `joins ${parts} into` : `stretches ${parts} to`;
        const still = step.kind === "reopened" ? ", whose end the watermark has not reached" : "";
        return {
          text: `${this.#trade(step.event)}, ${change} ${formatBounds(step, clock)}${still}.`,
        };
      }
      case "fired":
      case "closed":
        return { text: this.#mover(step, previous), result: this.#dueResult(step) };
      case "revised": {
        const { before, after, cause, neededDelay } = step;
        const change = before?.vwap
          ? this.#change(before, after)
          : `It fires at once: ${this.#tally(after)}`;
        const delay = `${settings.autoLatePerMillion ? "fixed " : ""}delay`;
        return {
          outcome: "updated",
          text: `${this.#trade(step.event)}.`,
          result: change,
          aside: `${say(CAUSE_TEXTS[cause].clause)}. On time with a ${delay} of ${formatExactSpan(neededDelay)}.`,
        };
      }
      case "missed":
        return {
          outcome: step.outcome,
          text: `${this.#trade(step.event)}, finds it closed.`,
          aside: `${say(CAUSE_TEXTS[step.cause].clause)}. Kept with a lateness of ${formatExactSpan(step.neededLateness)}.`,
        };
    }
  }

  #mover({ kind, by, at, event, watermark }: DueStep, previous: StoryStep | undefined): string {
    if (isBars(this.#style.settings.shape)) return `${this.#trade(event!)}, fills it.`;
    const isAtOnce =
      kind === "closed" &&
      previous?.kind === "fired" &&
      JSON.stringify([previous.at, previous.event]) === JSON.stringify([at, event]);
    if (isAtOnce) return "It closes as it fires, so nothing can revise it.";
    if (by === "end-of-input") return "The input ends, which takes the watermark past everything.";
    const mover = event
      ? `${this.#trade(event)},`
      : this.#vocabulary.say("With no trade, the clock");
    return `${mover} moves the watermark to ${this.#time(watermark!)}.`;
  }

  #dueResult({ kind, result, wait }: DueStep): string {
    const { window } = this.#story;
    if (result.trades === 0) return "It is empty, so it gives no result";
    const isPart = result.start !== window.start || result.end !== window.end;
    const which = isPart ? ` of ${formatBounds(result, this.#style.clock)}` : "";
    const when = wait === null ? "" : `, ${formatSpan(wait)} after its end`;
    return `${kind === "closed" ? "Final result" : "Result"}${which}${when}: ${this.#tally(result)}`;
  }

  #stallLine({ from, to, watermark, heldBy, delayGrew }: WatermarkStall): StoryLine {
    const length = to === null ? "from here on" : `for ${formatSpan(to - from)}`;
    const { say, mention } = this.#vocabulary;
    const cause = delayGrew
      ? "as the delay has grown"
      : say`waiting for a newer trade of ${heldBy === null ? say("any symbol") : mention(heldBy)}`;
    const text = `The watermark stands at ${this.#time(watermark)} ${length}, ${cause}.`;
    return { kind: "stalled", at: from, event: null, text };
  }

  #trade(event: StoryEvent): string {
    return this.#vocabulary.describe(event, this.#time(event.time));
  }

  #change(before: WindowTally, after: WindowTally): string {
    return this.#vocabulary.hasAmounts
      ? `VWAP ${tellApart(before.vwap!, after.vwap!, this.#style.places).join(" → ")}`
      : `Count ${formatExact(before.trades)} → ${formatExact(after.trades)}`;
  }

  #tally({ vwap, trades }: WindowTally): string {
    if (!this.#vocabulary.hasAmounts) return plural(trades, "event");
    return `VWAP ${formatFixed(vwap, this.#style.places)} of ${plural(trades, "trade")}`;
  }

  #time(time: number): string {
    return formatMoment(time, this.#story.window, this.#style.clock);
  }
}
