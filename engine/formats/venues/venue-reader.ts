import type { JsonReading } from "../json/json-reading";
import { follow, type JsonSpot, lookUp } from "../json/json-path";
import { cellOf, JsonObject } from "../json/json-value";
import type { RecordLayout, Role } from "../records/layout";
import type { Envelope } from "../records/record-reader";
import { bybitCategory, VENUE_FORMS, type VenueFields, type VenueForm } from "./venue-forms";

const PLAIN_ROLES = [
  "time",
  "price",
  "quantity",
  "side",
  "id",
  "symbol",
  "exchange",
  "arrival",
] as const;
/** With these, OKX's summed and single trades are told apart as Binance's are. */
const ROLES_WITH_RANGE = [...PLAIN_ROLES, "first", "last"] as const;

type VenueTrade = Partial<Record<Role, string>>;

const TESTS = new Map(
  VENUE_FORMS.map((form) => [
    form,
    Object.entries(form.when).map(([path, pattern]) => ({ path: path.split("."), pattern })),
  ]),
);

/** The forms that an object with these keys may have. A list has no keys. */
export function formsFor(keys: readonly string[] | null): VenueForm[] {
  return VENUE_FORMS.filter(
    (form) =>
      TESTS.get(form)!.every(({ path }) => keys?.includes(path[0]!) ?? /^\d/.test(path[0]!)) &&
      !keys?.some((key) => form.without?.test(key)),
  );
}

export function hasForm(message: JsonSpot, form: VenueForm): boolean {
  return TESTS.get(form)!.every(({ path, pattern }) =>
    follow(message, path).some(({ value, isAbsent }) => !isAbsent && pattern.test(cellOf(value))),
  );
}

/** Reads the trades in a message of a known form. */
export class VenueReader {
  readonly #reading: JsonReading;
  readonly #layouts = new Map<string, RecordLayout>();

  constructor(reading: JsonReading) {
    this.#reading = reading;
  }

  /** `mayRead` is asked about each trade that passes `--where`. */
  read(message: JsonSpot, form: VenueForm, around: Envelope, mayRead: () => boolean): void {
    const reading = this.#reading;
    const spots = form.list ? follow(message, form.list.split(".")) : [message];
    const trades = spots
      .filter((spot) => !spot.isAbsent)
      .map((spot) => ({ spot, trade: this.#tradeAt(spot, form) }));
    if (trades.length > 1 && descends(trades[0]!.trade, trades.at(-1)!.trade, form))
      trades.reverse();
    for (const { spot, trade } of trades) {
      const symbol = (trade.symbol ??= spot.parent?.name ?? around.symbol);
      const category = form.venue === "Bybit" ? categoryOf(spot, trade) : undefined;
      reading.attempt(() => {
        if (
          !reading.passes(spot, { layout: form.venue.toLowerCase(), category: category ?? "" }) ||
          !mayRead()
        )
          return;
        if (category && symbol)
          reading.markets.checkSegment(symbol, { key: "category", value: category });
        if (form.mayBeOther && trade.side) this.#warnOfSide();
        const layout = this.#layout(form, symbol !== undefined);
        const cells = ROLES_WITH_RANGE.map((role) => trade[role] ?? "");
        reading.add(cells, layout, { arrival: around.arrival });
      });
    }
  }

  #tradeAt(spot: JsonSpot, form: VenueForm): VenueTrade {
    const { fields } = this.#reading;
    const trade: VenueTrade = { exchange: form.venue.toLowerCase() };
    for (const [role, path] of Object.entries(form.fields!) as [keyof VenueFields, string][]) {
      trade[role] = fieldAt(spot, path, role === "symbol");
    }
    for (const { role, name, path } of fields.chosen) {
      const value = fields.valueOf(spot, name, path);
      if (value !== undefined) trade[role] = cellOf(value);
    }
    for (const role of this.#reading.records.options.choice?.skipped ?? []) {
      if (typeof role === "string") trade[role] = undefined;
    }
    if (spot.value instanceof JsonObject) {
      const received = spot.value.values[fields.usualLayout(spot.value.keys).columns.arrival ?? -1];
      if (received !== undefined) trade.arrival ??= cellOf(received);
    }
    const isBuy = /^(b|buy|true)$/i.test(trade.side ?? "");
    if (isBuy || /^(s|sell|false)$/i.test(trade.side ?? "")) {
      trade.side = isBuy === !form.makerSide ? "buy" : "sell";
    }
    if (
      form.fields!.count &&
      /^[1-9]\d*$/.test(trade.count ?? "") &&
      /^\d+$/.test(trade.id ?? "")
    ) {
      trade.first = `${BigInt(trade.id!) - BigInt(trade.count!) + 1n}`;
      trade.last = trade.id;
    }
    return trade;
  }

  #layout(form: VenueForm, hasSymbol: boolean): RecordLayout {
    const roles = form.fields!.count ? ROLES_WITH_RANGE : PLAIN_ROLES;
    const name = `${roles.length} ${hasSymbol}`;
    let layout = this.#layouts.get(name);
    if (!layout) {
      const columns: RecordLayout["columns"] = {};
      for (const [at, role] of roles.entries())
        if (hasSymbol || role !== "symbol") columns[role] = at;
      this.#layouts.set(name, (layout = { columns, width: roles.length, timeRules: {} }));
    }
    return layout;
  }

  #warnOfSide(): void {
    this.#reading.records.collector.warnAbout(
      "has the keys of Coinbase's trades, so its side is read as the maker's. If it is the taker's, add --columns side=side.",
    );
  }
}

/** Only a symbol may come from a message around the trade. `../` starts at the row that holds its list. */
function fieldAt(spot: JsonSpot, path: string, mayBeAround: boolean): string | undefined {
  const own = spot.value instanceof JsonObject ? spot.value.get(path) : undefined;
  if (own !== undefined) return cellOf(own);
  const steps = path.replace("../", "").split(".");
  const from = path.startsWith("../") ? spot.parent!.parent! : spot;
  const value = (mayBeAround ? lookUp(from, steps) : follow(from, steps))[0]?.value;
  return value === undefined ? undefined : cellOf(value);
}

function categoryOf(spot: JsonSpot, { symbol = "", id = "" }: VenueTrade): string {
  return (
    (spot.parent?.key === "list" && fieldAt(spot, "category", true)) || bybitCategory(symbol, id)
  );
}

/** Whether a list that begins and ends with these trades is newest first. */
function descends(first: VenueTrade, last: VenueTrade, form: VenueForm): boolean {
  const timeOf = ({ time = "" }: VenueTrade): number => Number(time) || Date.parse(time);
  const ids = [first.id ?? "", last.id ?? ""].filter((id) => /^\d+$/.test(id)).map(BigInt);
  const order = timeOf(first) - timeOf(last) || (ids.length === 2 ? Number(ids[0]! - ids[1]!) : 0);
  return order > 0 || (order === 0 && form.newestFirst === true);
}
