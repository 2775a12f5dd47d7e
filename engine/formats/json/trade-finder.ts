import { TidemarkError } from "../../errors";
import { knownLayout } from "../records/known-layouts";
import { holdsTrades, type RecordLayout, streamOf } from "../records/layout";
import { isNumber } from "../values/numbers";
import type { VenueForm } from "../venues/venue-forms";
import { formsFor, hasForm, VenueReader } from "../venues/venue-reader";
import { holdsJson, isObjectSpot, type JsonSpot, opened, pathTo, spotIn } from "./json-path";
import { type JsonReading, type RecordFinder, WRAPPER } from "./json-reading";
import { cellOf, JsonObject, type JsonValue } from "./json-value";
import { type Label, labelOf, labelsAt } from "./labels";
import { addOwnLabels, type ObjectTraits, traitsOf } from "./object-traits";
import { type RecordValues, rowsOfFrame, withNames } from "./json-fields";
import { isListOfRows, lacking, refuseSideAsSymbol, unknownList } from "./remedies";
import { type Surroundings, SurroundingsReader } from "./surroundings";
import { TradeGate } from "./trade-gate";

const BINANCE = { layout: "binance" };
const LIST_FORMS = formsFor(null);

/** Finds the trades in a message: by an exchange's layout, by `--columns`, or by the usual names. */
export class TradeFinder implements RecordFinder {
  readonly #reading: JsonReading;
  readonly #gate: TradeGate;
  readonly #venues: VenueReader;
  readonly #surroundings: SurroundingsReader;
  readonly #traits = new WeakMap<RecordLayout, ObjectTraits>();

  constructor(reading: JsonReading, isLive: boolean) {
    this.#reading = reading;
    this.#gate = new TradeGate(reading, isLive);
    this.#venues = new VenueReader(reading);
    this.#surroundings = new SurroundingsReader(reading);
  }

  get isUnclear(): boolean {
    return this.#gate.kinds.isUnclear;
  }

  check(ended: boolean): void {
    this.#gate.check(ended);
  }

  find(spot: JsonSpot): void {
    const { value } = spot;
    if (typeof value === "string") {
      if (this.#isPassedOver(this.#surroundings.of(spot))) return;
      throw new TidemarkError("input", "it is not a trade");
    }
    if (isObjectSpot(spot)) return this.#object(spot);
    const list = value as JsonValue[];
    if (typeof list[0] !== "string") return this.#each(list.map((one) => spotIn(spot, "*", one)));
    if (this.#readsVenue(spot, LIST_FORMS, []) || this.#readsChosen(spot)) return;
    const { fields, records } = this.#reading;
    const known = records.options.choice ? null : knownLayout(list.map(cellOf));
    const row = known ? { names: [], values: list, layout: known } : fields.of(list, spot);
    if (known || holdsTrades(row.layout)) return this.#record(spot, spot, row);
    if (this.#isPassedOver(this.#surroundings.of(spot)) || !this.#reading.passes(spot)) return;
    throw new TidemarkError("input", row.layout.fault ?? unknownList(list));
  }

  #each(spots: JsonSpot[]): void {
    for (const spot of spots) this.#reading.attempt(() => this.find(spot));
  }

  #object(spot: JsonSpot<JsonObject>): void {
    const { fields } = this.#reading;
    const object = spot.value;
    takeIdRange(object);
    const layout = fields.layout(object.keys);
    const traits = this.#traitsOf(object.keys, layout);
    const labels = labelsAt(traits.kindPlaces, object.keys, object.values);
    const isOtherEvent = labels.some(({ key, meaning }) => key === "e" && meaning === "other");
    if (isOtherEvent && fields.tests.length === 0) return;
    if (this.#readsVenue(spot, traits.forms, labels) || this.#readsChosen(spot)) return;
    const own =
      fields.chosen.length > 0
        ? fields.of(object, spot)
        : { names: object.keys, values: object.values, layout };
    const { price, quantity } = own.layout.columns;
    const wrapsRows = fields.byPlace && object.values.some(isListOfRows);
    if (holdsTrades(own.layout) && !wrapsRows) {
      if (typeof own.values[price!] === "string") return this.#record(spot, spot, own);
      const frame = rowsOfFrame(object, price!);
      if (frame) return this.#each(frame.map((row) => spotIn(spot, "*", row)));
    }
    if (this.#unwraps(spot) || wrapsRows) return;
    const isBinance = labels.some(({ key }) => key === "e");
    if (isBinance || (price ?? quantity) !== undefined || own.layout.klines)
      this.#record(spot, spot, own);
  }

  #readsVenue(message: JsonSpot, forms: VenueForm[], labels: readonly Label[]): boolean {
    const form = forms.find((one) => hasForm(message, one));
    if (!form) return false;
    const { fields } = this.#reading;
    const { kinds } = this.#gate;
    const around = form.list ? this.#surroundings.within(message) : this.#surroundings.of(message);
    if (!form.fields) {
      const all = fields.tests.length > 0 ? this.#surroundings.within(message).levels[0] : labels;
      return !all?.some((label) => kinds.isAskedFor(label));
    }
    if (form.mayBeOther) {
      const isOwn =
        kinds.verdictOn(around).labels.some(({ meaning }) => meaning !== "unknown") ||
        fields.chosen.some(({ role }) => role === "side");
      if (isOwn) return false;
    }
    this.#venues.read(message, form, around, () => this.#gate.admits(kinds.countKnown(form.venue)));
    return true;
  }

  #readsChosen(message: JsonSpot): boolean {
    const { fields } = this.#reading;
    const records = fields.chosen.length > 0 ? fields.recordsIn(message) : undefined;
    for (const record of records ?? []) {
      this.#reading.attempt(() => {
        const holder = record.parent!;
        const own = fields.of(holder.value as JsonObject | JsonValue[], record);
        this.#record(record, holder, fields.completed(own, holder, message));
      });
    }
    return records !== undefined;
  }

  /** Looks in every value that holds more. Says whether any was under a usual key. */
  #unwraps(spot: JsonSpot<JsonObject>): boolean {
    const { keys, values } = spot.value;
    const names = spot.value.get("columns");
    let found = false;
    for (const [at, key] of keys.entries()) {
      const value = values[at]!;
      if (!holdsJson(value) || (Array.isArray(value) && isFlatRow(value))) continue;
      const isUsual = WRAPPER.test(key);
      if (!isUsual && (typeof value === "string" || labelOf("", key).meaning === "other")) continue;
      found ||= isUsual;
      this.#reading.attempt(() => {
        const inner = opened(spot, at);
        if (typeof inner === "string") return;
        this.find(spotIn(spot, key, Array.isArray(names) ? withNames(names, inner) : inner));
      });
    }
    return found;
  }

  /** `record` is where paths start from, and `holder` the object or row with its values. */
  #record(record: JsonSpot, holder: JsonSpot, own: RecordValues): void {
    const reading = this.#reading;
    const { names, values } = own;
    if (own.layout.klines) return void (reading.sawKlines = true);
    const traits = this.#traitsOf(names, own.layout);
    const { layout, isWhole } = traits;
    const around = this.#surroundings.of(holder);
    const hasPrice =
      isWhole && (!around.isAside || isNumber(cellOf(values[layout.columns.price!]!)));
    // A path that the user gave leads to records, whatever its keys are called.
    if (record !== holder) around.levels = around.levels.filter((level) => level[0]!.key !== "");
    if (record !== holder || (hasPrice && names[0] === "")) around.isAside = false;
    addOwnLabels(around, own, traits);
    if ((!isWhole || (around.isAside && !hasPrice)) && this.#isPassedOver(around)) return;
    if (!reading.passes(record, streamOf(layout) && BINANCE)) return;
    if (!isWhole)
      throw new TidemarkError("input", layout.fault ?? lacking(layout, holder, reading.fields));
    const { kinds } = this.#gate;
    const isBinance = streamOf(layout) && !around.isAside && kinds.verdictOn(around).is !== "other";
    const kind = isBinance
      ? kinds.countKnown("Binance")
      : kinds.count({ around, names, layout, path: () => pathTo(holder) });
    if (!this.#gate.admits(kind)) return;
    refuseSideAsSymbol(own);
    const symbol = cellOf(values[layout.columns.symbol ?? values.length] ?? around.symbol ?? "");
    if (symbol === "" && around.market) reading.markets.checkUnnamed(around.market);
    if (symbol !== "" && around.segment) reading.markets.checkSegment(symbol, around.segment);
    reading.add(values.map(cellOf), layout, around, kind.is === "unclear");
    if (isObjectSpot(holder)) reading.lastTrade = { record: holder.value, layout, around, kind };
  }

  /** Whether something that is no whole trade is ignored here, and not rejected. */
  #isPassedOver(around: Surroundings): boolean {
    return around.isAside === true || this.#gate.kinds.verdictOn(around).is === "other";
  }

  #traitsOf(names: readonly string[], layout: RecordLayout): ObjectTraits {
    let traits = this.#traits.get(layout);
    if (!traits) this.#traits.set(layout, (traits = traitsOf(names, layout)));
    return traits;
  }
}

const isFlatRow = (list: JsonValue[]): boolean =>
  list.every((value) => typeof value === "string") && list.length > 0;
/** ccxt keeps the exchange's own record under `info`. An aggregate's id range is only there. */
function takeIdRange(object: JsonObject): void {
  const info = object.get("info");
  if (!(info instanceof JsonObject)) return;
  const [first, last] = [info.get("f"), info.get("l")];
  if (first === undefined || last === undefined || info.get("a") === undefined) return;
  object.add("f", first);
  object.add("l", last);
}
