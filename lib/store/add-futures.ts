import { parseDefinition } from "../../engine/queries/definition";
import { markSymbol, splitSymbol } from "../../engine/trades/market-symbols";
import type { Status } from "../api/status";
import type { WindowEntry } from "../api/windows";
import { settingsOf } from "../windows/entries";
import { withMarketsCombined } from "../windows/markets";
import type { Actions } from "./actions";
import { messageOf } from "./requests";
import {
  type DashboardState,
  type DashboardStore,
  mayChangeServer,
  isRewound,
  pageSymbol,
  setCardView,
  setView,
} from "./state";

/** One healthy socket is nearly in order. This joins futures to spot, where trades are late for real. */

const FUTURES = "binance-futures";
const CONNECT_MS_MAX = 20_000;

/** Two markets lag each other by a tenth of a second or so, which few longer windows' ends fall into. */
const TELLING_CARD = { window: "tumbling:100ms", delay: "0", lateness: "1s" };
/** Late trades come in bursts, and a chart that fitted itself would span only a few seconds. */
const SHOWN_MS = 30_000;

export function canAddFutures(state: DashboardState): boolean {
  const { status, connection } = state;
  if (!status || connection !== "open" || !mayChangeServer(state) || isRewound(state)) return false;
  const { kind, markets, simulated } = status.source;
  const isSpotAlone = kind === "binance" && !markets && !simulated && !status.playback;
  return isSpotAlone && status.source.state === "live";
}

/** Whether futures are there, or why they won't be. Null while that is open. */
export function futuresOutcome({ source }: Status): { refusal: string | null } | null {
  const futures = source.markets?.find(({ kind }) => kind === FUTURES);
  if (futures?.state === "live" || futures?.state === "catching-up") return { refusal: null };
  const isDown = futures?.state === "failed" || futures?.canRetry;
  // A notice that spot has too, as of a wrong clock, is not the cause.
  const causes = futures?.notices.filter((notice) => !source.markets![0]!.notices.includes(notice));
  return isDown && causes?.length ? { refusal: causes.join(" ") } : null;
}

function whenFuturesAnswer(store: DashboardStore): Promise<string | null> {
  return new Promise((resolve) => {
    const settle = (refusal: string | null): void => {
      clearTimeout(timer);
      unsubscribe();
      resolve(refusal);
    };
    const check = ({ status }: DashboardState): void => {
      const outcome = status && futuresOutcome(status);
      if (outcome) settle(outcome.refusal);
    };
    const timer = setTimeout(
      settle,
      CONNECT_MS_MAX,
      `No trade came from them in ${CONNECT_MS_MAX / 1000} s.`,
    );
    const unsubscribe = store.subscribe(check);
    check(store.getState());
  });
}

/** Whether one market's lag behind the other makes trades late on this card, and nothing else does. */
export function showsSkew(entry: WindowEntry): boolean {
  const { shape, delayMs, autoLatePerMillion, watermark, time } = settingsOf(entry);
  const isFine = shape.kind === "tumbling" && shape.sizeMs <= 100;
  const isPlain = !entry.fixed && !entry.problem && !entry.disorder && !entry.symbols;
  const waits = delayMs > 0 || autoLatePerMillion !== null || watermark !== "shared";
  return isFine && isPlain && !waits && time === "event";
}

/** Picks or adds the card, with each coin's markets combined, and turns the panel to it. */
async function showBoth(store: DashboardStore, actions: Actions): Promise<void> {
  const { status, windows } = store.getState();
  const followed = status?.source.symbols ?? [];
  const known = windows?.find(showsSkew);
  const settings = known ? settingsOf(known) : parseDefinition(TELLING_CARD);
  const combine = withMarketsCombined(settings, followed) ?? undefined;
  if (known && combine) await actions.windows.change(known, { combine });
  const { id } =
    known ??
    (await actions.windows.add({
      ...TELLING_CARD,
      name: "Spot and futures",
      combine,
      position: 0,
    }));

  const coin = splitSymbol(pageSymbol(store.getState()) ?? "").bare;
  const hasBoth = (symbol: string): boolean =>
    followed.includes(symbol) && followed.includes(markSymbol(symbol, FUTURES));
  const symbol = hasBoth(coin) ? undefined : followed.find(hasBoth);
  setCardView(store, id, { symbol, table: undefined, spanMs: SHOWN_MS, to: undefined });
  setView(store, { focus: id, story: undefined });
  const text = hasBoth(coin)
    ? "Futures are on the tape. Trades that lag the other market's are late on this card."
    : `Futures are on the tape, but they don't list ${coin}.`;
  store.setState({ toast: { text } });
}

/** If futures are refused, the tape is left as it was, and this rejects with why. */
export async function addFutures(store: DashboardStore, actions: Actions): Promise<void> {
  store.setState({ toast: { text: "Connecting to futures…" } });
  let refusal = await actions.switchSource("binance", FUTURES).then(() => null, messageOf);
  refusal ??= await whenFuturesAnswer(store);
  const source = store.getState().status?.source;
  const markets = source?.markets?.map(({ kind }) => kind).join();
  if (refusal === null) return showBoth(store, actions);
  // Someone may have picked another source meanwhile.
  if (markets === `binance,${FUTURES}`) await actions.switchSource("binance");
  throw new Error(`Futures were not added. ${refusal}`);
}
