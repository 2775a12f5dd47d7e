export const WORKBOOK = "it is a workbook. Save its sheet as CSV, with times as whole numbers";
const unpackFirst = (kind: string): string =>
  `it is packed as ${kind}. Unpack it, or use zip, gzip or zstd`;

/** The containers that can be read, by their first bytes in hex. */
const READ = {
  "1f8b": "gzip",
  "28b52ffd": "zstd",
  "504b0304": "zip",
  "504b0506": "zip",
  "50415231": "parquet",
} as const;
const REFUSED: Record<string, string> = {
  d0cf11e0: WORKBOOK,
  fd377a58: unpackFirst("xz"),
  "425a683": unpackFirst("bzip2"),
  "377abcaf": unpackFirst("7z"),
  "52617221": unpackFirst("rar"),
  "4152524f5731": "it is a Feather (Arrow) file. Convert it to Parquet or CSV",
  "89484446": "it is an HDF5 file. Convert it to Parquet or CSV",
  "53514c69746520666f726d": "it is an SQLite database. Export its trades as CSV",
};

function byStart<Value>(table: Record<string, Value>, head: Buffer): Value | undefined {
  const start = head.toString("hex", 0, 16);
  return Object.entries(table).find(([magic]) => start.startsWith(magic))?.[1];
}

export function containerOf(head: Buffer): (typeof READ)[keyof typeof READ] | undefined {
  // A skippable frame, with which pzstd begins its files.
  if (/^5.2a4d18/.test(head.toString("hex", 0, 4))) return "zstd";
  return byStart(READ, head);
}

/** Why a file of a well-known kind isn't read. */
export function refusalOf(head: Buffer): string | undefined {
  if (head.toString("latin1", 257, 262) === "ustar") return unpackFirst("tar");
  return byStart(REFUSED, head);
}
