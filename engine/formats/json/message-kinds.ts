import { pastable } from "../faults";
import { type RecordLayout, unusedColumns } from "../records/layout";
import type { RecordTest } from "../records/where";
import { WRAPPER } from "./json-reading";
import { type Label, labelOf, looksLikePair } from "./labels";
import type { Surroundings } from "./surroundings";

const KINDS_MAX = 64;
const KINDS_SHOWN = 12;
/** Keys that a ticker, a book or an order has, and a trade seldom. */
const QUOTE_KEY =
  /^best|^(bid|ask)_?(|p|px|price|s|sz|size|qty|quantity)$|24_?h|level|^status$|remaining|interest/i;

/** A record with a price, a quantity and a time. */
export interface Candidate {
  around: Surroundings;
  names: readonly string[];
  layout: RecordLayout;
  path: () => string[];
}

/** Whether records are trades by their labels. `unclear` ones are, if they are the only kind. */
interface LabelVerdict {
  is: "trade" | "other" | "unclear";
  /** The labels that decide it, or for `unclear` those that aren't known. */
  labels: Label[];
}

export interface MessageKind extends LabelVerdict {
  count: number;
  /** The exchange, for a kind that is known by its layout. */
  name?: string;
  /** Its first record, for one that no label tells from others. */
  sample?: Candidate & { where: string };
  isAside?: boolean;
}

/** Counts the kinds of record that could be trades, and says whether it is clear which are. */
export class MessageKinds {
  isUnclear = false;
  readonly #tests: readonly RecordTest[];
  /** The user has picked records by something else than their symbol or side. */
  readonly #hasPicked: boolean;
  readonly #kinds = new Map<string, MessageKind>();
  readonly #byLayout = new WeakMap<RecordLayout, Map<string, MessageKind>>();

  constructor(tests: readonly RecordTest[]) {
    this.#tests = tests;
    this.#hasPicked = tests.some(({ key }) => !/(^|\.)(s|symbol|pair|side|product_id)$/.test(key));
  }

  get all(): MessageKind[] {
    return [...this.#kinds.values()];
  }

  /** Whether `--where` asks for records with this very label. */
  isAskedFor(label: Label): boolean {
    const names = (wanted: string): boolean =>
      wanted === label.value ||
      wanted === label.stem ||
      (label.meaning === "other" ? labelOf("", wanted).meaning === "other" : wanted === "*");
    return (
      label.meaning !== "plain" &&
      this.#tests.some(
        ({ key, wanted }) => `.${key}`.endsWith(`.${label.key}`) && wanted.some(names),
      )
    );
  }

  /** The innermost level with a telling label decides. Within a level, "ticker" outweighs "trade". */
  verdictOn({ levels, isListedAsTrade }: Surroundings): LabelVerdict {
    for (const level of levels) {
      const asked = this.#tests.length > 0 && level.some((label) => this.isAskedFor(label));
      if (asked) return { is: "trade", labels: [] };
      const label =
        level.find(({ meaning }) => meaning === "other") ??
        level.find(({ meaning }) => meaning === "trade");
      if (label) return { is: label.meaning as LabelVerdict["is"], labels: [label] };
    }
    const labels =
      levels.length === 0 ? [] : levels.flat().filter(({ meaning }) => meaning === "unknown");
    const isTrade = labels.length === 0 && (isListedAsTrade || this.#hasPicked);
    return { is: isTrade ? "trade" : "unclear", labels };
  }

  countKnown(name: string): MessageKind {
    return this.#count(name, () => ({ is: "trade", labels: [], count: 0, name }));
  }

  count(record: Candidate): MessageKind {
    const verdict = this.verdictOn(record.around);
    const isAside = record.around.isAside && verdict.is !== "other";
    const where = verdict.labels.length === 0 || isAside ? placeOf(record) : "";
    const make = (): MessageKind => ({
      ...verdict,
      count: 0,
      isAside,
      sample: { ...record, where },
    });
    const name = [verdict.is, where, ...verdict.labels.map(spell)].join("\0");
    if (verdict.is !== "unclear" || verdict.labels.length > 0) return this.#count(name, make);
    // With no label, only their keys tell kinds apart.
    const known = this.#byLayout.get(record.layout) ?? new Map<string, MessageKind>();
    let kind = known.get(name);
    if (kind) kind.count++;
    else {
      const alike = [...this.#kinds].find(
        ([other, { sample }]) => other.startsWith(`${name}\0\0`) && areAlike(sample!, record),
      );
      kind = this.#count(alike?.[0] ?? `${name}\0\0${this.#kinds.size}`, make);
      if (known.size < KINDS_MAX) this.#byLayout.set(record.layout, known.set(name, kind));
    }
    return kind;
  }

  /** The kind that is read while it is unclear: the first that says it is a trade, or else the first. */
  get likeliest(): MessageKind | undefined {
    const kinds = this.all.filter(({ isAside }) => !isAside);
    return kinds.find(({ is }) => is === "trade") ?? kinds.find(({ is }) => is === "unclear");
  }

  /** The kinds found, one a line, each with its count and the flags that read it. */
  describe(): string {
    const rank = ({ is, isAside }: MessageKind): number =>
      ["trade", "unclear", "aside", "other"].indexOf(isAside ? "aside" : is);
    const kinds = this.all.sort((one, other) => rank(one) - rank(other) || other.count - one.count);
    const lines = kinds.slice(0, KINDS_SHOWN).map((kind) => {
      return `\n  ${kind.count.toLocaleString("en")} × ${nameOf(kind)}: ${this.flagsFor(kind)}`;
    });
    return lines.join("") + (kinds.length > KINDS_SHOWN ? "\n  and others" : "");
  }

  /** How to read every kind that may be trades, if there are several. `describe` lists those first. */
  get adviceForAll(): string {
    const kinds = this.all.filter(mayBeTrades);
    if (kinds.length < 2) return "";
    const keys = new Set(kinds.flatMap(({ labels }) => labels.map(({ key }) => key)));
    // Any test at all shows that the user has chosen.
    if (keys.size === 0) keys.add("type");
    const flags = [...keys].map((key) => pastable("--where", `${key}=*`)).join(" ");
    const which = kinds.length === this.#kinds.size ? "they" : `the first ${kinds.length}`;
    return ` If ${which} are all trades: ${flags}`;
  }

  flagsFor(kind: MessageKind): string {
    if (kind.name) return `--where layout=${kind.name.toLowerCase()}`;
    const tests = kind.labels.map(spell);
    const { sample } = kind;
    let needsPath = kind.isAside === true;
    for (const other of tests.length > 0 ? [] : this.all) {
      if (other === kind || other.isAside) continue;
      const label = other.labels[0];
      const test = label ? label.key && `${label.key}!=${label.stem}` : keyTest(kind, other);
      if (test) tests.push(test);
      else needsPath ||= sample !== undefined && sample.where !== other.sample?.where;
    }
    const flags = [...new Set(tests.filter((test) => !test.startsWith("=")))].map((test) =>
      pastable("--where", test),
    );
    if (sample && (needsPath || flags.length === 0)) flags.push(columnsFlag(sample));
    return flags.join(" ");
  }

  #count(name: string, make: () => MessageKind): MessageKind {
    let kind = this.#kinds.get(name);
    if (!kind) {
      kind = make();
      this.isUnclear ||= this.all.some((other) => conflict(kind!, other));
      // Kinds past the limit are judged, but not listed.
      if (this.#kinds.size < KINDS_MAX) this.#kinds.set(name, kind);
    }
    kind.count++;
    return kind;
  }
}

const mayBeTrades = ({ is, isAside }: MessageKind): boolean => is !== "other" && !isAside;

const spell = ({ key, stem }: Label): string => `${key}=${stem}`;

/** The usual wrappers, a symbol as a key and a row's number say nothing of a record's kind. */
function placeOf({ path }: Candidate): string {
  return path()
    .filter((key) => key !== "*" && !WRAPPER.test(key) && !looksLikePair(key))
    .join(".");
}

function conflict(one: MessageKind, other: MessageKind): boolean {
  if (one.isAside || other.isAside) return false;
  // An exchange's other messages are known, and none has only the keys of a trade.
  if ((one.name && isBare(other)) || (other.name && isBare(one))) return false;
  if (one.is === "unclear" || other.is === "unclear") return true;
  const [first, second] = [one.labels[0], other.labels[0]];
  const bothTrades = one.is === "trade" && other.is === "trade";
  return bothTrades && first?.key === second?.key && first?.tradeWord !== second?.tradeWord;
}

function isBare({ labels, sample }: MessageKind): boolean {
  return labels.length === 0 && sample !== undefined && unusedColumns(sample.layout).length === 0;
}

/** Records of one kind may have optional keys, or spell the usual ones differently. */
function areAlike(one: Candidate, other: Candidate): boolean {
  const quotes = ({ names }: Candidate): boolean => names.some((name) => QUOTE_KEY.test(name));
  if (quotes(one) !== quotes(other)) return false;
  const extra = (record: Candidate, beside: Candidate): number[] =>
    [...record.names.keys()].filter((at) => !beside.names.includes(record.names[at]!));
  const hasStrange = (record: Candidate, beside: Candidate): boolean =>
    extra(record, beside).some((at) => !Object.values(record.layout.columns).includes(at));
  if (extra(one, other).length === 0 || extra(other, one).length === 0) return true;
  const core = ({ names, layout: { columns } }: Candidate): string =>
    [names[columns.time!], names[columns.price!], names[columns.quantity!], "id" in columns].join();
  const strange = Number(hasStrange(one, other)) + Number(hasStrange(other, one));
  return strange === 0 || (strange === 1 && core(one) === core(other));
}

/** A test of a key that one kind has, and the other lacks. */
function keyTest({ sample }: MessageKind, other: MessageKind): string | undefined {
  if (other.name) return "layout=";
  const [own, others] = [sample?.names ?? [], other.sample?.names ?? []];
  const only = own.filter((name) => !others.includes(name));
  const id = own[sample?.layout.columns.id ?? -1];
  const telling = only.find((name) => name === id || QUOTE_KEY.test(name));
  const lacking = others.filter((name) => !own.includes(name));
  const absent = lacking.find((name) => QUOTE_KEY.test(name)) ?? lacking[0];
  if (telling ?? (!absent && only[0])) return `${telling ?? only[0]}!=`;
  return absent && `${absent}=`;
}

function nameOf({ name, labels, sample, isAside }: MessageKind): string {
  if (name) return `${name}'s trades`;
  if (labels[0]?.key && !isAside) return labels.map(spell).join(" ");
  const where = sample!.path().join(".");
  const keys = sample!.names.filter(Boolean).slice(0, 12).join(", ");
  return `${keys ? `{${keys}}` : "rows"}${where ? ` under ${where}` : ""}`;
}

function columnsFlag({ names, layout, path }: Candidate): string {
  const columns = (["time", "price", "quantity"] as const).map((role) => {
    const at = layout.columns[role]!;
    return `${role}=${[...path(), names[at] || at].join(".")}`;
  });
  return pastable("--columns", columns.join());
}
