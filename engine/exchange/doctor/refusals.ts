import type { MarketName } from "../../trades/market-symbols";
import { standingBan } from "../binance/bans";
import type { HttpAnswer, Platform } from "../binance/platform";
import { readRefusal, refusalCause } from "../binance/waits";
import { formatDuration } from "../../time/duration";
import { CannotCheck } from "./check-list";

const REGION_REMEDIES: Record<MarketName, string> = {
  binance:
    "Spot falls back by itself to its hosts at binance.vision, which may serve you. In the United States, use --source binance-us.",
  "binance-futures":
    "Futures have no other host. Use spot (--source binance), or in the United States --source binance-us.",
  "binance-us": "Outside the United States, use --source binance.",
};

/** Keeps the checks of one market away from hosts that have turned this address away. */
export class RefusalGate {
  /** What the user can do about each kind of refusal that has come. */
  readonly remedies = new Set<string>();
  readonly #market: MarketName;
  readonly #storedBanMs: number;
  readonly #statuses = new Map<string, number>();
  #banStatus: number | null = null;

  constructor(platform: Platform, market: MarketName, urls: string[]) {
    this.#market = market;
    this.#storedBanMs = Math.max(0, ...urls.map((url) => standingBan(platform, url)?.waitMs ?? 0));
    if (this.#storedBanMs === 0) return;
    this.remedies.add(
      "A stored ban stands, so no host was asked. If the IP address has changed since, delete bans.json in the data folder.",
    );
  }

  /** Throws if nothing may be sent to this base URL. */
  admit(url: string): void {
    if (this.#storedBanMs > 0) {
      throw new Error(`not asked: a stored ban lasts another ${inSeconds(this.#storedBanMs)}`);
    }
    const status = this.#banStatus ?? this.#statuses.get(url);
    if (status) throw new CannotCheck(`not asked after HTTP ${status}`);
  }

  /** Says what an answer that is not the wanted one means. Its body may name the user, so it is left out. */
  note(url: string, answer: HttpAnswer): string {
    const { status } = answer;
    const refusal = readRefusal(url, answer);
    if (!refusal) return `HTTP ${status}`;
    this.#statuses.set(url, status);
    if (refusal.everyHost) this.#banStatus = status;
    const remedy =
      status === 451
        ? `A host does not serve this region (HTTP 451). ${REGION_REMEDIES[this.#market]}`
        : `A host ${refusalCause(status)}. Leave it alone for ${inSeconds(refusal.waitMs)}.`;
    this.remedies.add(remedy);
    return `HTTP ${status}, a refusal: see the notes`;
  }
}

function inSeconds(ms: number): string {
  return formatDuration(1000 * Math.ceil(ms / 1000));
}
