import type { Account } from "../budget";
import type { Meter } from "../meter";
import { assignerOf } from "../pipeline/assigner";
import { Moments } from "../pipeline/moments";
import type { LateArrival, Observer, TradePane } from "../pipeline/observer";
import { takeBase } from "../replay/base";
import { ALL_RECENT, History } from "../replay/history";
import { Replay, type Subject } from "../replay/replay";
import type { Steps } from "../tape-view";
import { LateGroups } from "./late-groups";
import { type Snapshot, snapshotBy, type SnapshotParts, windowsKeptOfEach } from "./snapshot";

/** Gathers the closed windows and late events that a snapshot holds. */
class SnapshotObserver implements Observer {
  readonly history: History;
  readonly lateGroups: LateGroups;
  readonly moments: Moments | undefined;
  readonly closed: Observer["closed"];
  readonly bar: Observer["bar"];
  readonly unwantedThrough: Observer["unwantedThrough"];

  constructor({ settings }: Subject, meter: Meter) {
    const history = new History(ALL_RECENT, assignerOf(settings), meter, meter.account);
    this.history = history;
    this.lateGroups = new LateGroups(meter.account);
    // As in a base, a window that has fired and not closed must remember when.
    this.moments = settings.latenessMs > 0 ? new Moments() : undefined;
    this.closed = history.closed.bind(history);
    this.bar = history.bar.bind(history);
    this.unwantedThrough = history.unwantedThrough.bind(history);
  }

  fired(pane: TradePane): void {
    this.moments?.stamp(pane);
  }

  late(late: LateArrival): void {
    this.history.late(late);
    this.lateGroups.add(late);
  }

  *resume(snapshot: Snapshot): Generator<void> {
    yield* this.history.resume(snapshot);
    for (const group of snapshot.late) yield this.lateGroups.restore(group);
  }
}

/** Works out the snapshot at `position` from the one before it, and hands over its pieces. */
export function* takeSnapshot(
  subject: Subject,
  account: Account,
  position: number,
  store: (part: keyof SnapshotParts, piece: object) => void,
): Steps<void> {
  const makeObserver = (meter: Meter): SnapshotObserver => new SnapshotObserver(subject, meter);
  const before = snapshotBy(subject.snapshots, position);
  const replay = new Replay(subject, account, makeObserver, before);
  yield* replay.runTo(position);
  const { pipeline, observer } = replay;
  const { kept } = observer.history;
  const share = windowsKeptOfEach(kept.bySymbol.size);
  const parts: { [Part in keyof SnapshotParts]: Iterable<object> } = {
    counts: [pipeline.marks().map(({ counts }) => counts)],
    state: takeBase(pipeline, position),
    windows: [...kept.bySymbol].map(([symbol, ofSymbol]) => {
      kept.evictOldest(ofSymbol, Math.max(0, ofSymbol.windows.length - share));
      return { symbol, ...ofSymbol };
    }),
    late: observer.lateGroups.pieces(),
  };
  for (const [part, pieces] of Object.entries(parts)) {
    for (const piece of pieces) {
      store(part as keyof SnapshotParts, piece);
      yield 1;
    }
  }
}
