import { quote, TidemarkError } from "../errors";

/** One record is bad. It is rejected, and reading goes on. */
export function badValue(field: string, text: string, fault: string): TidemarkError {
  return new TidemarkError("input", `${field} ${quote(text)} ${fault}`, { field });
}

export function lacks(field: string): never {
  throw new TidemarkError("input", `it has no ${field}`, { field });
}

/** A flag with its value, quoted so that it can be pasted into a shell. */
export function pastable(flag: string, value: string): string {
  return `${flag} ${/^[\w=,./@:-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`}`;
}

/** A value could be read in two ways. Skipping it would lose good trades, so reading stops. */
export class Ambiguous extends TidemarkError {
  constructor(field: string, text: string, fault: string) {
    super("input", `${field} ${quote(text)} ${fault}`, { field });
  }
}

/** A whole file is something other than trades. Inside a folder or archive it is passed over. */
export class NotTrades extends TidemarkError {
  readonly reason: string;

  constructor(name: string, reason: string) {
    super("input", `${name}: ${reason}.`);
    this.reason = reason;
  }
}

export const KLINES =
  "it holds klines (candles), not trades. Use Binance's trades or aggTrades files instead";

export function cutShort(name: string, sign: string): TidemarkError {
  const message = `${name} is cut short or damaged: ${sign}. Download or copy it again.`;
  return new TidemarkError("input", message);
}
