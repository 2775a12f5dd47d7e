import { DAY_MS } from "../../engine/time/duration";
import { type Clock, clockOffsetMs, formatDay, formatTime } from "../format/times";

const TIME_OF_DAY = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(\.\d{1,3})?)?$/;

/** The moment with that time of day, among those kept, that is nearest to `at`; or why there is none. */
export function readTimeOfDay(
  text: string,
  clock: Clock,
  { at, from, to }: { at: number; from: number; to: number },
): number | string {
  const parts = TIME_OF_DAY.exec(text.trim());
  if (!parts) return "Type a time of day, such as 14:05 or 14:05:30.250.";
  const [hours = 0, minutes = 0, seconds = 0, fraction = 0] = parts
    .slice(1)
    .map((part) => Number(part ?? 0));
  const sinceMidnightMs =
    ((hours * 60 + minutes) * 60 + seconds) * 1000 + Math.round(fraction * 1000);
  const today = Math.floor((at + clockOffsetMs(at, clock)) / DAY_MS) * DAY_MS + sinceMidnightMs;
  const [nearest] = [today, today - DAY_MS, today + DAY_MS]
    .map((wall) => wall - clockOffsetMs(wall - clockOffsetMs(at, clock), clock))
    .filter((time) => time >= from && time <= to)
    .sort((one, other) => Math.abs(one - at) - Math.abs(other - at));
  const edge = (time: number): string => `${formatDay(time, clock)} ${formatTime(time, clock, 1)}`;
  return nearest ?? `The kept trades arrived from ${edge(from)} to ${edge(to)}.`;
}
