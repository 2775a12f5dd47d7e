import { open } from "node:fs/promises";
import { messageOf, usageError } from "../../engine/errors";
import { fileError } from "../../engine/io/file-error";
import { layout, type Layout } from "../../lib/api/layouts";
import { check, parseJson } from "../client-input";
import { windowsOf, withTapeSymbols } from "./layout-store";

const FILE_BYTES_MAX = 1 << 20;

/** What PowerShell's `>` writes is UTF-16. Either decoder drops a byte order mark. */
function textOf(bytes: Buffer): string {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error("It is not text in UTF-8 or UTF-16.");
  }
}

async function readAtMost(path: string, bytesMax: number): Promise<Buffer> {
  try {
    const file = await open(path);
    return Buffer.concat(await file.createReadStream({ end: bytesMax - 1 }).toArray());
  } catch (error) {
    throw fileError("read", path, error);
  }
}

export async function readLayoutFile(path: string): Promise<Layout> {
  const bytes = await readAtMost(path, FILE_BYTES_MAX + 1);
  try {
    if (bytes.length > FILE_BYTES_MAX) throw new Error("It is past the limit of 1 MiB.");
    const read = check(layout, parseJson(textOf(bytes), "It"), "It");
    windowsOf(read);
    return withTapeSymbols(read);
  } catch (error) {
    throw usageError(`${path} can't be read as a layout. ${messageOf(error)}`, "layout");
  }
}
