import {
  calendarOf,
  DEFINITION_KEYS,
  isBars,
  type MarkedDefinition,
  periodMsOf,
  type Settings,
} from "../../engine/queries/definition";
import { DAY_MS } from "../../engine/time/duration";
import { keyText } from "./entries";

/** One word for a POSIX shell, whatever it holds. */
export function shellWord(text: string): string {
  return /^[\w%+:,./-][\w@%+=:,./-]*$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

function flags(definition: MarkedDefinition): string[] {
  return DEFINITION_KEYS.flatMap((key) => {
    const value = keyText(definition, key);
    if (value === undefined) return [];
    if (key === "fill") return ["--fill"];
    return value.startsWith("-") ? [`--${key}=${value}`] : [`--${key}`, value];
  });
}

const command = (...words: string[]): string => ["tidemark", ...words].map(shellWord).join(" ");

/** Prints the windows that a card shows, from the stored trades. */
export function runCommand({ definition }: Settings, exportArguments: string[]): string {
  // Into a file it writes CSV, where whole amounts would be taken for integers. Events have none.
  const form = definition.events ? ["--events"] : ["--decimals", "decimal"];
  return `${command("export", ...exportArguments)} | ${command("run", "-", ...flags(definition), ...form)}`;
}

/** The same definition as a Flink job between Kafka topics, and what stands in its way. */
export function flinkCommand(settings: Settings): { command: string; notes: string[] } {
  const { shape, watermark, delayMs, time, disorder } = settings;
  const notes: string[] = [];
  const refuse = (what: string) => notes.push(`The Flink job refuses ${what}: change that first.`);
  if (!isBars(shape)) {
    if (watermark === "symbol" && delayMs < Infinity) refuse("a watermark for each symbol");
    if (time === "processing") refuse("processing time");
    if (settings.quietMs < Infinity) refuse("quiet");
    if (settings.autoLatePerMillion !== null) refuse("a delay that adapts");
  }
  if (calendarOf(shape)?.unit === "month") refuse("calendar months");
  if (settings.zone && periodMsOf(shape) !== DAY_MS) refuse("a zone for any length but 1d");
  if (settings.fill) refuse("fill");
  if (settings.combine) refuse("combine");
  if (disorder) notes.push("The disorder what-if is left out.");
  const topic = (name: string): string => `kafka://localhost:9092/${name}`;
  return {
    command: command(
      ...["run", topic("trades"), ...flags({ ...settings.definition, disorder: undefined })],
      ...["--engine", "flink", "--flink-url", "http://localhost:8081"],
      ...["--output", topic("results"), "--late", topic("late"), "--detach"],
    ),
    notes,
  };
}
