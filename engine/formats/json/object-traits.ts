import { holdsTrades, type RecordLayout } from "../records/layout";
import type { VenueForm } from "../venues/venue-forms";
import { formsFor } from "../venues/venue-reader";
import { kindPlaces, labelsAt } from "./labels";
import type { RecordValues } from "./json-fields";
import type { Surroundings } from "./surroundings";

/** Under any key at all, these words say what a record is. */
const KIND_WORD = /^(trade|(order_?)?book|depth|l2|l2update|ticker|quote|bbo)s?$/i;

/** What is worked out once for all objects with the same keys. */
export interface ObjectTraits {
  forms: VenueForm[];
  kindPlaces: number[];
  /** The values with no known meaning. */
  otherPlaces: number[];
  /** The layout without its `kind`, since labels have settled that by the time it is used. */
  layout: RecordLayout;
  /** It has all that a trade needs. */
  isWhole: boolean;
}

export function traitsOf(names: readonly string[], layout: RecordLayout): ObjectTraits {
  const { kind, ...columns } = layout.columns;
  const used = Object.values(columns).filter((at) => at !== columns.type);
  const kinds = kindPlaces(names).filter((at) => !used.includes(at));
  return {
    forms: formsFor(names),
    kindPlaces: kinds,
    otherPlaces: [...names.keys()].filter((at) => !used.includes(at) && !kinds.includes(at)),
    layout: kind === undefined ? layout : { ...layout, columns },
    isWhole: holdsTrades(layout) && !layout.fault,
  };
}

/** Adds what a record says about itself to what the messages around it say. */
export function addOwnLabels(
  around: Surroundings,
  { names, values }: RecordValues,
  traits: ObjectTraits,
): void {
  const labels = labelsAt(traits.kindPlaces, names, values);
  for (const at of traits.otherPlaces) {
    const value = values[at];
    if (typeof value !== "string" || !KIND_WORD.test(value)) continue;
    if (/^trade/i.test(value)) around.isListedAsTrade = true;
    else labels.push({ key: names[at]!, value, stem: value, meaning: "unknown" });
  }
  around.symbol ??= labels.find((label) => label.symbol)?.symbol;
  around.addLevel(labels);
}
