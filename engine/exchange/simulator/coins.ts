import { seedFrom, uniform } from "./random";

export interface Coin {
  price: number;
  /** Digits after the point of its tick size and of its step size. */
  priceScale: number;
  quantityScale: number;
  /** Its trades a second, when no `rate` is given. */
  rate: number;
  /** The standard deviation of a minute's return. */
  volatility: number;
}

const COINS: Record<string, Coin> = {
  BTCUSDT: { price: 64_250, priceScale: 2, quantityScale: 5, rate: 28, volatility: 0.0005 },
  ETHUSDT: { price: 3120, priceScale: 2, quantityScale: 4, rate: 18, volatility: 0.0007 },
  SOLUSDT: { price: 148, priceScale: 2, quantityScale: 3, rate: 9, volatility: 0.001 },
  PEPEUSDT: { price: 0.0000112, priceScale: 8, quantityScale: 0, rate: 5, volatility: 0.002 },
  BNBUSDT: { price: 585, priceScale: 2, quantityScale: 3, rate: 6, volatility: 0.0006 },
  XRPUSDT: { price: 0.61, priceScale: 4, quantityScale: 1, rate: 7, volatility: 0.001 },
  DOGEUSDT: { price: 0.135, priceScale: 5, quantityScale: 0, rate: 7, volatility: 0.0014 },
  ADAUSDT: { price: 0.44, priceScale: 4, quantityScale: 1, rate: 3, volatility: 0.0011 },
};

/** A price and trades a second. Their ticks follow from the price. */
const LESSER_COINS: Record<string, [number, number]> = {
  TRXUSDT: [0.13, 2.9],
  LINKUSDT: [14.2, 2.8],
  AVAXUSDT: [28, 2.7],
  SUIUSDT: [1.05, 2.6],
  SHIBUSDT: [0.0000172, 2.5],
  LTCUSDT: [72, 2.4],
  TONUSDT: [6.7, 2.3],
  NEARUSDT: [5.1, 2.2],
  DOTUSDT: [6.2, 2.1],
  BCHUSDT: [385, 2],
  WIFUSDT: [1.9, 1.9],
  UNIUSDT: [7.8, 1.8],
  APTUSDT: [6.9, 1.7],
  ARBUSDT: [0.74, 1.6],
  FILUSDT: [4.4, 1.5],
  OPUSDT: [1.7, 1.4],
  INJUSDT: [24, 1.3],
  AAVEUSDT: [98, 1.2],
  ATOMUSDT: [6.3, 1.1],
  XLMUSDT: [0.1, 1],
  ETCUSDT: [22.5, 0.9],
  HBARUSDT: [0.068, 0.8],
  ICPUSDT: [9.1, 0.7],
  SEIUSDT: [0.34, 0.6],
  TIAUSDT: [5.9, 0.5],
  RUNEUSDT: [4.3, 0.4],
  ALGOUSDT: [0.14, 0.3],
  SANDUSDT: [0.32, 0.2],
};

export const KNOWN_SYMBOLS = [...Object.keys(COINS), ...Object.keys(LESSER_COINS)];
export const DEFAULT_SYMBOLS = KNOWN_SYMBOLS.slice(0, 4);

/** Any other symbol gets a price, ticks and a pace that follow from its name. */
export function coinOf(symbol: string): Coin {
  const known = COINS[symbol];
  if (known) return known;
  const lesser = LESSER_COINS[symbol];
  if (lesser) return coinAt(...lesser);
  const state = { dice: seedFrom(symbol) };
  const magnitude = Math.floor(uniform(state) * 5) - 2;
  return coinAt((1 + 8 * uniform(state)) * 10 ** magnitude, 1 + 4 * uniform(state));
}

function coinAt(price: number, rate: number): Coin {
  const magnitude = Math.floor(Math.log10(price));
  const priceScale = Math.min(8, 4 - magnitude);
  return { price, priceScale, quantityScale: Math.max(0, magnitude + 1), rate, volatility: 0.0012 };
}
