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

export const KNOWN_SYMBOLS = Object.keys(COINS);
export const DEFAULT_SYMBOLS = KNOWN_SYMBOLS.slice(0, 4);

/** Any other symbol gets a price, ticks and a pace that follow from its name. */
export function coinOf(symbol: string): Coin {
  const known = COINS[symbol];
  if (known) return known;
  const state = { dice: seedFrom(symbol) };
  const magnitude = Math.floor(uniform(state) * 5) - 2;
  return {
    price: (1 + 8 * uniform(state)) * 10 ** magnitude,
    priceScale: 4 - magnitude,
    quantityScale: Math.max(0, magnitude + 1),
    rate: 1 + 4 * uniform(state),
    volatility: 0.0012,
  };
}
