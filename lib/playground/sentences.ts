import { isBars } from "../../engine/queries/definition";
import { hasFired } from "../../engine/windows/rules";
import { formatExact, plural } from "../format/numbers";
import { seconds, spanName } from "./seconds";
import {
  type ClockStep,
  type EventStep,
  type PlayStep,
  type PlayWindow,
  readingFor,
  type Walkthrough,
  type WatermarkReading,
  type WindowChange,
} from "./steps";

/** More windows than this are counted, and not named. */
const NAMED_MAX = 3;

const listFormat = new Intl.ListFormat("en-GB");
const listOf = (parts: string[]): string => listFormat.format(parts);
const named = (windows: PlayWindow[]): string =>
  windows.length > NAMED_MAX ? `${windows.length} windows` : listOf(windows.map(spanName));
const agree = (subjects: unknown[], one: string, many: string): string =>
  subjects.length === 1 ? one : many;
const afters = (changes: WindowChange[]): PlayWindow[] => changes.map(({ after }) => after);
const withTrades = ({ trades }: PlayWindow): string => `with ${plural(trades, "trade")}`;

/** One plain sentence for what a step did. */
export function sentenceOf(walk: Walkthrough, step: PlayStep): string {
  if (isBars(walk.settings.shape)) return `${barSentence(walk, step)}.`;
  switch (step.kind) {
    case "start":
      return "Nothing has arrived, so there is no watermark and no window yet.";
    case "event":
      return `${eventSentence(walk, step)}.`;
    case "clock":
      return `${clockSentence(walk, step)}.`;
    case "end": {
      const effects = firingsOf(walk, step);
      return effects
        ? `The end of the input moves the watermark past everything, so ${effects}.`
        : "The input ends, with no window left to fire or close.";
    }
  }
}

/** An event as the page names it. */
export function eventName({ keys }: Walkthrough, { event }: EventStep): string {
  return keys.length > 1 ? `${event.key} at ${seconds(event.time)}` : seconds(event.time);
}

function eventSentence(walk: Walkthrough, step: EventStep): string {
  const { event, placedAt, met, late, taken, isOutOfOrder } = step;
  const placed = placedAt === event.time ? "" : `, placed by its arrival at ${seconds(placedAt)},`;
  const subject = eventName(walk, step) + placed;
  const isSession = walk.settings.shape.kind === "session";
  const move = moveOf(walk, step);
  const disorder = placedAt < met ? "behind the watermark" : isOutOfOrder ? "out of order" : null;

  let placement: string;
  if (late) placement = isSession ? lateInSession(walk, step) : lateOnGrid(walk, step);
  else if (isSession && disorder)
    placement = `is ${disorder}, yet on time: it ${sessionChange(taken[0]!, met)}`;
  else if (isSession && taken[0]!.before.length > 1) placement = sessionChange(taken[0]!, met);
  else if (disorder) {
    const windows = afters(taken);
    placement = `is ${disorder}, yet on time, because ${named(windows)} ${agree(windows, "is", "are")} still open`;
  } else {
    // What the watermark does is the news. The picture shows where the event went.
    if (step.fired.length + step.closed.length > 0) return `${subject} ${move}`;
    const joining = isSession ? sessionChange(taken[0]!, met) : joiningOf(taken);
    if (!move) return `${subject} ${joining}${stallOf(walk, step)}`;
    return `${subject} ${joining}${taken.length > 1 ? "," : ""} and ${move}`;
  }
  return `${subject} ${placement}${move ? `; it also ${move}` : ""}`;
}

function joiningOf(taken: WindowChange[]): string {
  const joined = afters(taken.filter(({ before }) => before.length > 0));
  const opened = afters(taken.filter(({ before }) => before.length === 0));
  const clauses = [
    joined.length && `joins ${named(joined)}`,
    opened.length && `opens ${named(opened)}`,
  ];
  return clauses.filter(Boolean).join(", ");
}

function sessionChange({ before, after }: WindowChange, met: number): string {
  const reopens = !hasFired(after.end, met) && before.some(({ state }) => state === "fired");
  const session = spanName(after) + (reopens ? ", which is open again" : "");
  if (before.length === 0) return `opens the session ${session}`;
  if (before.length > 1) return `merges the sessions ${named(before)} into ${session}`;
  return before[0]!.id === after.id
    ? `joins the session ${session}`
    : `stretches the session ${named(before)} to ${session}`;
}

function lateInSession({ settings }: Walkthrough, step: EventStep): string {
  const { taken, met, late, placedAt } = step;
  const [change] = taken;
  if (change) {
    const when = change.before.length > 0 ? "again" : "at once";
    return `is late, but within the lateness: it ${sessionChange(change, met)}, which fires ${when} ${withTrades(change.after)}`;
  }
  const session = { start: placedAt, end: late!.windowEnd };
  return `is dropped, because the watermark is at ${seconds(met)} and its session, ${spanName(session)}, would have closed when it reached ${seconds(session.end + settings.latenessMs)}`;
}

function lateOnGrid({ settings }: Walkthrough, { taken, missed, met }: EventStep): string {
  if (taken.length === 0) {
    const last = missed.at(-1)!;
    const which =
      missed.length > 1 ? `the last of its windows, ${spanName(last)},` : spanName(last);
    return `is dropped, because the watermark is at ${seconds(met)} and ${which} closed when it reached ${seconds(last.end + settings.latenessMs)}`;
  }
  const revised = taken.filter(({ after }) => hasFired(after.end, met));
  const open = afters(taken.slice(revised.length));
  const takers = [
    revised.length > 0 && revisionOf(revised),
    open.length > 0 && `${named(open)}, still open, ${agree(open, "takes", "take")} it`,
  ]
    .filter(Boolean)
    .join(", and ");
  return missed.length > 0
    ? `is partly missed: ${named(missed)} ${agree(missed, "has", "have")} closed, but ${takers}`
    : `is late, but within the lateness, so ${takers}`;
}

function revisionOf(revised: WindowChange[]): string {
  if (revised.length > 1) return `${named(afters(revised))} take it and fire at once`;
  const [{ before, after }] = revised as [WindowChange];
  const what = before.length > 0 ? "is revised and fires again" : "fires at once";
  return `${spanName(after)} ${what} ${withTrades(after)}`;
}

function watermarkName({ keys }: Walkthrough, { key }: WatermarkReading): string {
  return key === null || keys.length === 1 ? "the watermark" : `${key}'s watermark`;
}

/** Null if the event left its watermark where it was. */
function moveOf(walk: Walkthrough, step: EventStep): string | null {
  const { event, met, slowest, placedAt } = step;
  const reading = readingFor({ readings: step.moved }, event.key);
  if (!reading) return null;
  const [name, to] = [watermarkName(walk, reading), seconds(reading.watermark)];
  let move = met === -Infinity ? `starts ${name} at ${to}` : `moves ${name} to ${to}`;
  if (slowest && slowest.idle.length > 0)
    move += `, now that ${listOf(slowest.idle)} ${agree(slowest.idle, "is", "are")} idle`;
  else if (slowest && slowest.key !== event.key) move += `, as far as ${slowest.key} allows`;

  const effects = firingsOf(walk, step);
  if (effects) return `${move}, so ${effects}`;
  const [waiting] = step.windows
    .filter(({ key, state, end }) => key === event.key && state === "open" && end <= placedAt)
    .sort((a, b) => a.end - b.end);
  return waiting ? `${move}, which is too early for ${spanName(waiting)} to fire` : move;
}

/** Why an event that is in order has not moved the watermark. */
function stallOf(walk: Walkthrough, step: EventStep): string {
  const { event, met, slowest } = step;
  if (met === -Infinity) return ", and with an endless delay there is no watermark";
  if (slowest && slowest.key !== event.key && slowest.newest < step.placedAt)
    return `, but ${slowest.key}, whose newest is ${seconds(slowest.newest)}, holds the watermark at ${seconds(met)}`;
  return `, and ${watermarkName(walk, readingFor(step, event.key)!)} stays at ${seconds(met)}`;
}

function clockSentence(walk: Walkthrough, step: ClockStep): string {
  const moves = step.moved.map(
    (each) => `${watermarkName(walk, each)} to ${seconds(each.watermark)}`,
  );
  const effects = firingsOf(walk, step);
  const { time, watermark } = walk.settings;
  const whose =
    watermark === "symbol" && walk.keys.length > 1
      ? listOf(step.moved.map(({ key }) => key!))
      : null;
  const silence = time === "event" ? `, with ${whose ?? "the feed"} quiet,` : "";
  return `By ${seconds(step.clock)}${silence} the clock has moved ${listOf(moves)}${effects ? `, so ${effects}` : ""}`;
}

/** What a watermark fired and closed. Empty if nothing. */
function firingsOf({ keys }: Walkthrough, { fired, closed }: PlayStep): string {
  const onlyClosed = closed.filter(({ id }) => !fired.some((window) => window.id === id));
  if (fired.length + onlyClosed.length > NAMED_MAX) {
    const counted = (windows: PlayWindow[], verb: string): string[] =>
      windows.length > 0
        ? [`${plural(windows.length, "window")} ${verb}${agree(windows, "s", "")}`]
        : [];
    return listOf([...counted(fired, "fire"), ...counted(closed, "close")]);
  }
  const name = (window: PlayWindow): string =>
    (keys.length > 1 ? `${window.key}'s ` : "") + spanName(window);
  const clauses = [
    ...onlyClosed.map((window) => `${name(window)} closes`),
    ...fired.map((window) => {
      const closes = closed.some(({ id }) => id === window.id);
      return `${name(window)} fires ${withTrades(window)}${closes ? " and closes" : ""}`;
    }),
  ];
  return clauses.length > 1
    ? `${clauses.slice(0, -1).join(", ")}, and ${clauses.at(-1)}`
    : clauses.join();
}

function barSentence(walk: Walkthrough, step: PlayStep): string {
  const { shape } = walk.settings;
  if (step.kind === "start") return "Bars go by order of arrival, so they need no watermark";
  if (step.kind !== "event") return "The input ends, and a bar that is not full gives no result";
  const subject = eventName(walk, step);
  const [bar] = step.fired;
  if (bar) return `${subject} completes bar ${bar.seq}, which fires ${withTrades(bar)}`;
  const gathered = step.gathered!;
  if (shape.kind === "count") {
    const next = Math.ceil(Number(gathered) / shape.slide) * shape.slide;
    const whose = walk.keys.length > 1 ? `${step.event.key}'s ` : "";
    return `${subject} is ${whose}trade ${gathered}, and the next bar fires at trade ${formatExact(next)}`;
  }
  const threshold = "threshold" in shape ? shape.threshold : "";
  const amount = shape.kind === "volume" ? "volume" : "value";
  return `${subject} brings its bar's ${amount} to ${gathered}, short of ${threshold}`;
}
