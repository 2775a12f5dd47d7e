import { Lane, type LaneHost, type Pane, type Placement } from "./lane";
import { hasClosed, hasFired, reaches } from "./rules";

/** Windows that grow and merge. Those that have not closed never overlap or touch. */
export class SessionLane<Key, Value, Accumulator> extends Lane<Key, Value, Accumulator> {
  /** It may change from one value to the next. */
  gapMs: number;
  /** The last session in time, which can grow without meeting another. */
  #last: Pane<Key, Accumulator> | null = null;

  constructor(host: LaneHost<Key, Value, Accumulator>, key: Key, order: number, gapMs: number) {
    super(host, key, order);
    this.gapMs = gapMs;
  }

  usualPlace(time: number): Pane<Key, Accumulator> | null {
    const last = this.#last;
    const isUsual =
      last !== null &&
      time >= last.start &&
      reaches(last.end, time) &&
      !hasFired(last.end, this.host.watermark);
    if (!isUsual) return null;
    // Its timer stays where it was; the operator sets it again when it finds nothing due.
    if (time + this.gapMs >= last.end) last.end = time + this.gapMs;
    return last;
  }

  protected place(time: number, value: Value): Placement {
    const { aggregator, latenessMs, watermark } = this.host;
    const parts = this.#touching(time, time + this.gapMs);
    const start = Math.min(time, parts[0]?.start ?? time);
    const end = Math.max(time + this.gapMs, parts.at(-1)?.end ?? time);
    this.firstEnd = this.lastMissedEnd = end;
    if (hasClosed(end, latenessMs, watermark)) return "dropped";

    const session = this.#merge(parts, start, end);
    session.accumulator = aggregator.add(session.accumulator, value);
    this.#last = this.panes.atOrBefore(Infinity)!;
    this.reschedule();
    if (!hasFired(end, watermark)) return "on-time";
    session.late++;
    this.fire(session);
    return "updated";
  }

  #touching(start: number, end: number): Pane<Key, Accumulator>[] {
    const parts = [];
    let part = this.panes.atOrBefore(start);
    if (!part || !reaches(part.end, start)) part = this.panes.after(start);
    for (; part && reaches(end, part.start); part = this.panes.after(part.end)) parts.push(part);
    return parts;
  }

  #merge(parts: Pane<Key, Accumulator>[], start: number, end: number): Pane<Key, Accumulator> {
    const { aggregator, listener, watermark } = this.host;
    const [first] = parts;
    if (!first) return this.openPane(start, end, aggregator.create());
    if (first.start === start && first.end === end) return first;

    listener.merging?.(parts, start, end);
    let { accumulator } = first;
    let late = 0;
    for (const part of parts) {
      if (hasFired(part.end, watermark)) listener.absorbed?.(part);
      this.removePane(part);
      late += part.late;
      if (part !== first) accumulator = aggregator.merge!(accumulator, part.accumulator);
    }
    const session = this.addPane(start, end, accumulator);
    session.late = late;
    listener.merged?.(parts, session);
    return session;
  }
}
