/** How a file that is sent from the page is to be read. Each stands for the command's flag. */
export interface FileFlags {
  events: boolean;
  columns?: string;
  /** A test on each line. */
  where?: string;
  assumeSymbol?: string;
  assumeZone?: string;
}

export const FILE_FLAGS = [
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

/** Messages are written for a shell, so what is pasted from one may have its flag and its quotes. */
export function flagValues(flag: string, text: string): string {
  return text
    .split(new RegExp(`\\n|${flag}[ =]`))
    .map((value) => value.trim())
    .map((value) => value.replace(/^(['"])(.*)\1$/, "$2").replaceAll(`'\\''`, "'"))
    .filter(Boolean)
    .join("\n");
}
