import type { Settings } from "../../engine/queries/definition";
import { baseAt, type QuerySnapshot } from "../../engine/queries/replay/replay";
import { TapeQuery } from "../../engine/queries/tape-query";
import type { Steps } from "../../engine/queries/tape-view";
import { KeptView } from "../../engine/tape/kept-view";
import { emptyHead } from "../../engine/tape/tape-records";
import { SymbolTable } from "../../engine/trades/symbols";

/** One definition over one view of a tape. */
export interface TapeRun {
  readonly settings: Settings;
  readonly view: KeptView;
  readonly query: TapeQuery;
}

export function definitionText(settings: Settings): string {
  return JSON.stringify(settings.definition);
}

function baseOf(settings: Settings, view: KeptView): QuerySnapshot | null {
  const [base = null] = view.base<QuerySnapshot>(definitionText(settings)) ?? [];
  return base;
}

export function* replay(settings: Settings, view: KeptView): Steps<TapeRun> {
  const query = new TapeQuery(settings, view, baseOf(settings, view));
  yield* query.catchUp();
  return { settings, view, query };
}

/** Before a trim: stores in `next` the definition's state at the cut, from which replays then start. */
export function* addBase(settings: Settings, view: KeptView, next: KeptView): Steps<void> {
  if (next.base(definitionText(settings))) return;
  const base = yield* baseAt(settings, view, baseOf(settings, view), next.start);
  if (base) next.addToBase(definitionText(settings), base);
}

/** What windows read until a source has settled on a tape. */
export function emptyView(): KeptView {
  const body = {
    symbols: new SymbolTable(),
    end: 0,
    clock: -Infinity,
    ended: false,
    chunkAt(position: number): never {
      throw new RangeError(`Position ${position} is not on the tape.`);
    },
    isIncomplete: () => false,
  };
  return new KeptView(body, emptyHead());
}
