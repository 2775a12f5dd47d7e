import { quote } from "../../errors";
import type { TimeUnit } from "../file-options";
import type { TimeRules } from "../values/times";
import { readOffset } from "../values/zones";
import type { RecordLayout, Role } from "./layout";

const UNIT = /(ms|millis|milliseconds|us|µs|micros|microseconds|ns|nanos|s|sec|seconds)$/;
const ZONE = /(?:utc|gmt) ?([+-]\d\d?(?::?\d\d)?)?/i;
const BRACKETS = /[([]([^()[\]]*)[)\]]$/;
/** OKX's older archives follow each name with a slash and the Chinese for it. */
const TRANSLATED = /^(\w+)\/.*[^ -~].*$/s;
const NAME_LENGTH_MAX = 100;

export interface HeaderName extends TimeRules {
  /** The name in lower case without punctuation, unit or zone. A single letter keeps its case. */
  key: string;
  /** What stood in brackets, such as the asset in `Price (USDT)`. */
  note?: string;
}

/** The keys that may have each role, best first. */
export interface HeaderVocabulary {
  roles: (readonly [Role, string[]])[];
  known: ReadonlySet<string>;
}

export function words(text: string): string[] {
  return text.split(/\s+/);
}

export function squeeze(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

export function spellingsOf(spellings: Partial<Record<Role, string>>): HeaderVocabulary {
  const roles = Object.entries(spellings).map(
    ([role, text]) => [role as Role, words(text)] as const,
  );
  return { roles, known: new Set(roles.flatMap(([, keys]) => keys)) };
}

export function readNames(names: readonly string[], vocabulary: HeaderVocabulary): HeaderName[] {
  return names.map((name) => readName(name, vocabulary));
}

/** Gives each role the column with its best spelling, unless that name `misleads` here. */
export function placeRoles(
  names: readonly string[],
  read: readonly HeaderName[],
  vocabulary: HeaderVocabulary,
  misleads: (role: Role, name: HeaderName, placed: RecordLayout["columns"]) => boolean = () =>
    false,
): RecordLayout {
  const layout: RecordLayout = { columns: {}, width: names.length, timeRules: {}, names };
  const { columns } = layout;
  const isFree = (role: Role, at: number): boolean =>
    (role === "sent" || !Object.values(columns).includes(at)) &&
    !misleads(role, read[at]!, columns);
  for (const [role, spellings] of vocabulary.roles) {
    for (const spelling of spellings) {
      const fits = ({ key }: HeaderName, at: number): boolean =>
        key === spelling && isFree(role, at);
      const first = read.findIndex(fits);
      if (first < 0) continue;
      // Gate has whole seconds in `create_time`, beside `create_time_ms`.
      const finer = read.findIndex((name, at) => (name.smallUnit ?? "s") !== "s" && fits(name, at));
      const at = (columns[role] = finer < 0 ? first : finer);
      if (names.lastIndexOf(names[at]!) !== at) {
        layout.fault = `two columns are named ${quote(names[at]!)}`;
      }
      break;
    }
  }
  return layout;
}

/** The zone that a name such as `Time (UTC+8)` gives. */
export function offsetInName(name: string): number | undefined {
  const zone = ZONE.exec(name);
  return zone ? readOffset(zone[1] ?? "+0") : undefined;
}

function readName(cell: string, { known: spellings }: HeaderVocabulary): HeaderName {
  if (cell.length > NAME_LENGTH_MAX) return { key: "" };
  const text = cell
    .trim()
    .replace(/^(#\s*|data\.)/, "")
    .replace(TRANSLATED, "$1");
  if (text.length === 1) return { key: text };
  const known = (key: string): boolean => key.length > 1 && spellings.has(key);
  if (known(squeeze(text))) return { key: squeeze(text) };

  const note = BRACKETS.exec(text)?.[1]?.trim().toLowerCase();
  const bare = squeeze(text.replace(BRACKETS, ""));
  // Anything else in a time's brackets may be a zone, which must not be taken for UTC.
  if (note !== undefined && known(bare) && !/time|date|^ts/.test(bare)) return { key: bare, note };
  const offsetMs = offsetInName(text);
  const zoneless = squeeze(text.replace(ZONE, ""));
  if (known(zoneless)) return { key: zoneless, offsetMs };
  const unitless = zoneless.replace(UNIT, "");
  if (!known(unitless) || !/time|epoch|unix|ts$/.test(unitless)) {
    return { key: zoneless.length > 1 ? zoneless : "" };
  }
  return { key: unitless, offsetMs, smallUnit: unitNamed(zoneless.slice(unitless.length)) };
}

function unitNamed(word: string): TimeUnit {
  if (/^(ms|milli)/.test(word)) return "ms";
  return word.startsWith("s") ? "s" : word.startsWith("n") ? "ns" : "us";
}
