import type { Definition } from "../../engine/queries/definition";
import type { WindowShape } from "../../engine/queries/window-shape";

export interface WindowKind {
  label: string;
  help: string;
  /** What each part of the `window` key is called, in order. */
  parts: string[];
  partsHelp: string;
  /** In its place where events have dates, as the playground's don't. */
  calendarHelp?: string;
  example: string;
}

const DURATION_HELP = "Such as 500ms, 5s, 1m, 4h or 1d.";

export const WINDOW_KINDS: Record<WindowShape["kind"], WindowKind> = {
  tumbling: {
    label: "Tumbling",
    help: "Back-to-back windows of one size: ordinary candles.",
    parts: ["Size"],
    partsHelp: DURATION_HELP,
    calendarHelp: "Or any other, such as 5s or 3mo. Weeks start on Monday.",
    example: "1m",
  },
  sliding: {
    label: "Sliding",
    help: "The last Size of trades, worked out anew at every Slide.",
    parts: ["Size", "Slide"],
    partsHelp: DURATION_HELP,
    example: "5m/10s",
  },
  cumulative: {
    label: "Cumulative",
    help: "Grows by a Step at a time, and starts again each Period.",
    parts: ["Period", "Step"],
    partsHelp: DURATION_HELP,
    calendarHelp: "Such as 1m, 4h or 1d. A Period may be 1w or 1mo.",
    example: "1d/1m",
  },
  session: {
    label: "Session",
    help: "A burst of trades, ended by a silence as long as the Gap.",
    parts: ["Gap"],
    partsHelp: DURATION_HELP,
    example: "500ms",
  },
  count: {
    label: "Count",
    help: "A bar of the last Size trades, at every Slide-th.",
    parts: ["Size", "Slide"],
    partsHelp: "Leave Slide empty for plain tick bars.",
    example: "100",
  },
  volume: {
    label: "Volume",
    help: "A bar each time this much of the coin has traded.",
    parts: ["Quantity"],
    partsHelp: "In the coin: BTC for BTCUSDT.",
    example: "10",
  },
  notional: {
    label: "Notional",
    help: "A bar each time this much money has changed hands.",
    parts: ["Amount"],
    partsHelp: "Price × quantity: USDT for BTCUSDT.",
    example: "1000000",
  },
};

/** The sizes of candle that one click sets. */
export const TIMEFRAMES = ["1m", "5m", "15m", "1h", "4h", "1d", "1w", "1mo"];

export const SETTING_HELP = {
  delay:
    "How long a window waits before its first result. With auto:99.9 it adapts, to keep about 99.9% of trades on time.",
  lateness: "How long after that late trades still revise it.",
  idle: "A symbol silent this long stops holding the others back.",
  quiet: "After a silence this long, windows fire by the clock.",
  offset: "Shifts the edges: 30m starts hours at half past.",
  zone: "Edges follow the clock there, such as Asia/Tokyo.",
  fill: "Empty windows repeat the last close",
  symbols: "Only these symbols, separated by commas. Empty means all.",
  combine: "BTC=BTCUSDT+BTCUSDT.P gives them one VWAP, volume and count. Commas part groups.",
  disorder: "A what-if: 5%/3s holds back 5% of trades by up to 3 s.",
} satisfies Record<Exclude<keyof Definition, "window" | "watermark" | "time">, string>;

export const WATERMARK_CHOICES = {
  shared: { label: "Shared", help: "The newest trade of any symbol moves time forward for all." },
  symbol: {
    label: "For each symbol",
    help: "Each symbol keeps its own time, which no other moves.",
  },
  slowest: { label: "Slowest symbol", help: "Time moves only as far as every symbol has come." },
};

export const TIME_CHOICES = {
  event: { label: "Event time", help: "A trade is placed by the exchange's own stamp." },
  ingestion: {
    label: "Ingestion time",
    help: "A trade is placed by when it arrived, so none is late.",
  },
  processing: {
    label: "Processing time",
    help: "By arrival too, and windows also fire by the clock.",
  },
};

export interface Preset {
  label: string;
  help: string;
  definition: Definition;
}

export const preset = (label: string, help: string, definition: Definition): Preset => ({
  label,
  help,
  definition,
});

export const PRESETS: [Preset, ...Preset[]] = [
  preset("1-minute candles", "Corrected for a minute", { window: "tumbling:1m", lateness: "1m" }),
  preset("1-second candles", "Fast, at the cost of stragglers", {
    window: "tumbling:1s",
    delay: "250ms",
  }),
  preset("Rolling VWAP", "Five minutes, every ten seconds", {
    window: "sliding:5m/10s",
    lateness: "5s",
  }),
  preset("Daily VWAP", "From midnight UTC", { window: "cumulative:1d/1m", lateness: "1m" }),
  preset("Bursts", "Runs of trades between silences", { window: "session:500ms" }),
  preset("Tick bars", "A bar every 100 trades", { window: "count:100" }),
  preset("Volume bars", "A bar every 10 coins", { window: "volume:10" }),
  preset("Dollar bars", "A bar every million traded", { window: "notional:1000000" }),
];

export const DISORDER_PRESETS = [
  { label: "Busy Wi-Fi", disorder: "2%/1.5s" },
  { label: "Bad mobile link", disorder: "5%/3s" },
  { label: "Failing relay", disorder: "20%/15s" },
] as const;
