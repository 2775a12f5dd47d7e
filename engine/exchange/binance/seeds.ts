import type { Checks } from "./checks";
import type { PageRequest, PageRequests } from "./page-requests";
import type { Sequencer } from "./sequencer";
import { PAGE_ROWS, type PageRows } from "./trade-pages";

const SEED_HISTORY_MS = 5 * 60_000;
const SEED_TAKES_MS_MAX = 5000;

/** Gives a symbol that has no position yet its last few minutes, going back a page at a time. */
export class Seeds {
  readonly #sequencer: Sequencer;
  readonly #requests: PageRequests;
  readonly #checks: Checks;

  constructor(sequencer: Sequencer, requests: PageRequests, checks: Checks) {
    this.#sequencer = sequencer;
    this.#requests = requests;
    this.#checks = checks;
  }

  /** `heldMs`: how long live trades have been waiting for it. */
  take(request: PageRequest, page: PageRows, heldMs: number): void {
    const { records, full, newestOnly } = page;
    const { track } = request;
    const [oldest, newest] = [records[0], records.at(-1)];
    if (!oldest || !newest) return;
    // Anything older than what has been handed over would be late.
    const minute = Math.floor((newest.trade.time - SEED_HISTORY_MS) / 60_000) * 60_000;
    const cut = request.fromId === null ? Math.max(minute, this.#sequencer.frontier) : request.cut;
    const wanted = records.filter((record) => record.trade.time >= cut);
    for (const record of wanted.toReversed()) this.#sequencer.addFetched(track, record);
    if (request.fromId === null) {
      if (wanted.length === 0) this.#sequencer.addFetched(track, newest, true);
      track.markChecked(track.heard || newestOnly);
      if (track.unchecked) this.#checks.confirmAfter(request, page);
    }
    const isWhole = oldest.trade.time < cut || oldest.trade.id === 0;
    track.wholeFrom = isWhole ? cut : oldest.trade.time + (full ? 1 : 0);
    const hasTime = heldMs < SEED_TAKES_MS_MAX;
    const wentBack = request.fromId === null || oldest.trade.id! <= request.fromId;
    if (!isWhole && full && !newestOnly && hasTime && wentBack) {
      this.#requests.add({
        ...request,
        cut,
        fromId: Math.max(0, oldest.trade.id! - PAGE_ROWS + 1),
      });
    }
  }
}
