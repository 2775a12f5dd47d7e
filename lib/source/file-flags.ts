/** How a file that is sent from the page is to be read. Each stands for the command's flag. */
export interface FileFlags {
  events: boolean;
  columns?: string;
  /** A test on each line. */
  where?: string;
  assumeSymbol?: string;
  assumeZone?: string;
}

const FILE_FLAGS = [
  { key: "columns", flag: "--columns", help: "Which column is which, such as time=ts,id=meta.id." },
  { key: "where", flag: "--where", help: "Only records with key=value. One test on each line." },
  { key: "assumeSymbol", flag: "--assume-symbol", help: "For rows that name no symbol." },
  {
    key: "assumeZone",
    flag: "--assume-zone",
    help: "For times that name no zone, such as Asia/Tokyo.",
  },
] as const;

/** Whether a refusal or a warning advises a flag that the page can give. */
export function namesFileFlag(text: string): boolean {
  return text.includes("--events") || FILE_FLAGS.some(({ flag }) => text.includes(flag));
}

const ANY_FLAG = new RegExp(`(${FILE_FLAGS.map(({ flag }) => flag).join("|")})[ =]`);

const unquoted = (text: string): string =>
  text
    .trim()
    .replace(/^(['"])(.*)\1$/, "$2")
    .replaceAll(`'\\''`, "'");

/** Advice is written for a shell, so what is pasted into one field may have quotes and several flags. */
export function tidyFlags(typed: FileFlags): FileFlags {
  const tidy: FileFlags = { events: typed.events };
  const add = (flag: string | undefined, text: string): void => {
    const { key } = FILE_FLAGS.find((each) => each.flag === flag)!;
    for (const value of text.split("\n").map(unquoted).filter(Boolean))
      tidy[key] = key === "where" && tidy.where ? `${tidy.where}\n${value}` : value;
  };
  for (const { key, flag } of fileFlagsFor(typed)) {
    const parts = [flag, ...(typed[key] ?? "").split(ANY_FLAG)];
    for (let at = 0; at < parts.length; at += 2) add(parts[at], parts[at + 1]!);
  }
  return tidy;
}

/** Plain events have no symbol to assume. */
export function fileFlagsFor({ events }: FileFlags): (typeof FILE_FLAGS)[number][] {
  return FILE_FLAGS.filter(({ key }) => !events || key !== "assumeSymbol");
}
