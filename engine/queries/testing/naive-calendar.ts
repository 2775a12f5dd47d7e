// The calendar of docs/windows.md as lists of edges, which Temporal places. It imports no engine code.
import { Temporal } from "temporal-polyfill";

const DAY = 86_400_000;
const EPOCH = Temporal.PlainDateTime.from("1970-01-01");
const known = new Map<string, number[]>();

/** When the clock shows a time, given as milliseconds since it showed the epoch: first and last. */
function shown(zone: string, onClock: number) {
  const key = `${zone} ${onClock}`;
  if (!known.has(key)) {
    const time = EPOCH.add({ milliseconds: onClock });
    const instants = (["compatible", "later"] as const).map(
      (disambiguation) => time.toZonedDateTime(zone, { disambiguation }).epochMilliseconds,
    );
    known.set(key, instants);
  }
  return known.get(key)!;
}

const range = (from: number, to: number, step = 1) =>
  Array.from({ length: Math.ceil((to - from) / step) }, (_, at) => from + at * step);

/** The first days of the periods around a day, in days since the epoch. */
function firstDays(text: string, day: number) {
  const [, count = "1", unit] = /^(\d+)(w|mo)$/.exec(text) ?? [];
  if (!unit) return range(day - 3, day + 4);
  const reach = (Number(count) + 2) * (unit === "w" ? 7 : 31);
  return range(day - reach, day + reach).filter((each) => {
    const date = new Date(each * DAY);
    if (unit === "w") return date.getUTCDay() === 1 && ((each - 4) / 7) % Number(count) === 0;
    const month = (date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth();
    return date.getUTCDate() === 1 && month % Number(count) === 0;
  });
}

/** `text` is how a size or period was written, and `size` its length where it has one. */
export function calendarPeriod(
  { text, size, step }: { text: string; size: number; step: number },
  zone: string,
  offset: number,
  time: number,
) {
  const startOf = (day: number) => shown(zone, day * DAY + offset)[0]!;
  const clockEdges = (fromDay: number, toDay: number, length: number) =>
    range(fromDay * DAY, toDay * DAY, length).flatMap((each) => shown(zone, each + offset));
  const day = Math.floor((time - offset) / DAY);
  const days = firstDays(text, day);
  const edges = size < DAY ? clockEdges(day - 2, day + 3, size) : days.map(startOf);
  const start = Math.max(...edges.filter((edge) => edge <= time));
  const end = Math.min(...edges.filter((edge) => edge > time));

  let steps = range(start, end, step);
  if (/w|mo/.test(text) && (DAY % step === 0 || step % DAY === 0)) {
    const at = days.findLastIndex((each) => startOf(each) <= time);
    const [first, next] = [days[at]!, days[at + 1]!];
    steps =
      step < DAY ? clockEdges(first, next, step) : range(first, next, step / DAY).map(startOf);
  }
  const ends = [...new Set(steps)].filter((each) => each > time && each < end);
  return { start, end, ends: [...ends.sort((a, b) => a - b), end] };
}
