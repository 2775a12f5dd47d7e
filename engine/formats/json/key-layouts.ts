import { chosenLayout, type ColumnChoice } from "../records/column-choice";
import type { RecordLayout } from "../records/layout";

const FEW_KEYS = 32;
const LAYOUTS_KEPT = 256;
const SIGNATURE_LENGTH_MAX = 4096;

/** Remembers the layouts of objects by their keys. */
export class KeyLayouts {
  readonly #choice: ColumnChoice | undefined;
  readonly #layouts = new Map<string, RecordLayout>();
  /** The last layout for each number of keys, which is found without joining them. */
  readonly #latest = new Map<number, { keys: readonly string[]; layout: RecordLayout }>();
  /** A wide object may be asked about once for each record in it. */
  readonly #ofWide = new WeakMap<readonly string[], RecordLayout>();

  constructor(choice: ColumnChoice | undefined) {
    this.#choice = choice;
  }

  of(keys: readonly string[]): RecordLayout {
    const wide = keys.length > FEW_KEYS ? this.#ofWide.get(keys) : undefined;
    if (wide?.width === keys.length) return wide;
    const layout = this.#find(keys);
    if (keys.length > FEW_KEYS) this.#ofWide.set(keys, layout);
    return layout;
  }

  #find(keys: readonly string[]): RecordLayout {
    const latest = this.#latest.get(keys.length);
    if (latest?.keys.every((key, at) => key === keys[at])) return latest.layout;
    const signature = `${keys.length}\0${keys.join("\0")}`;
    if (signature.length > SIGNATURE_LENGTH_MAX) return chosenLayout(this.#choice, keys);
    let layout = this.#layouts.get(signature);
    if (!layout) {
      if (this.#layouts.size >= LAYOUTS_KEPT) {
        this.#layouts.clear();
        this.#latest.clear();
      }
      this.#layouts.set(signature, (layout = chosenLayout(this.#choice, [...keys])));
    }
    this.#latest.set(keys.length, { keys: [...keys], layout });
    return layout;
  }
}
