import { createReadStream } from "node:fs";
import { readdir, readFile, realpath, stat } from "node:fs/promises";
import { basename, join } from "node:path";
import { TidemarkError, usageError } from "../../errors";
import { type ByteSplit, openByteSource } from "../../formats/byte-source";
import { cutShort } from "../../formats/faults";
import type { FileOptions } from "../../formats/file-options";
import { type Input, isSidecarFile, readRange } from "../../formats/input";
import { codeOf, fileError } from "../../io/file-error";
import type { TradeSource } from "../../io/trade-source";
import type { MarketName } from "../../trades/market-symbols";
import { marketHint, marketPaths, marketsOfPaths } from "./market-files";

const STANDARD_INPUT: Input = { name: "standard input", isPipe: true, open: () => process.stdin };

/** Reads files, folders and standard input (`-`) as one recording. Any may be given as `MARKET=PATH`. */
export async function openFileSource(
  names: readonly string[],
  options: FileOptions = {},
): Promise<TradeSource<ByteSplit>> {
  const given = names.flatMap(marketPaths);
  const paths = given.map(({ path }) => path);
  const { joining } = marketsOfPaths(given);
  if (joining.length > 0 && given.filter(({ path }) => path === "-").length > 1)
    throw usageError("Standard input can be only one market's.", "source");
  const pathsOf = (wanted: (market: MarketName | null) => boolean): string[] =>
    given.filter(({ market }) => wanted(market)).map(({ path }) => path);
  let inputs = await listInputs(pathsOf((market) => !market || !joining.includes(market)));
  for (const market of joining) {
    const found = await listInputs(pathsOf((each) => each === market));
    inputs = inputs.concat(found.map((input) => ({ ...input, market })));
  }
  const label = paths.length === 1 && paths[0] !== "-" ? basename(paths[0]!) : undefined;
  return openByteSource(inputs, { label, ...options });
}

/** The files that these paths name, each once. Folders are searched at any depth. */
export async function listInputs(paths: readonly string[]): Promise<Input[]> {
  const seen = new Set<string>();
  const inputs: Input[] = [];
  for (const path of new Set(paths)) {
    // A shell's `*` brings the checksums along with the dumps.
    if (path.endsWith(".CHECKSUM") && paths.length > 1) continue;
    const found = path === "-" ? [STANDARD_INPUT] : await inputsAt(path, seen, false);
    if (found.length === 0 && paths.length === 1) {
      throw new TidemarkError("input", `The folder ${path} has no files in it.`);
    }
    for (const input of found) inputs.push(input);
  }
  return inputs;
}

async function inputsAt(path: string, seen: Set<string>, inFolder: boolean): Promise<Input[]> {
  try {
    const stats = await stat(path);
    if (!stats.isFile() && !stats.isDirectory()) {
      return inFolder ? [] : [{ name: path, isPipe: true, open: () => createReadStream(path) }];
    }
    const real = await realpath(path);
    if (seen.has(real)) return [];
    seen.add(real);
    if (stats.isFile()) {
      const file = { name: path, path, size: stats.size, optional: inFolder };
      return [{ ...file, verify: () => verifyChecksum(path), open: () => readRange(path) }];
    }
    let inputs: Input[] = [];
    for (const name of (await readdir(path)).filter((name) => !isSidecarFile(name)).sort()) {
      inputs = inputs.concat(await inputsAt(join(path, name), seen, true));
    }
    return inputs;
  } catch (error) {
    const failure = fileError("read", path, error);
    const hint = codeOf(error) === "ENOENT" && !inFolder && marketHint(path);
    if (hint) failure.message += ` ${hint}`;
    throw failure;
  }
}

/** Binance publishes `NAME.CHECKSUM` beside each dump. */
async function verifyChecksum(path: string): Promise<void> {
  const name = `${path}.CHECKSUM`;
  const text = await readFile(name, "latin1").catch((error: unknown) => {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENAMETOOLONG") return null;
    throw fileError("read", name, error);
  });
  if (text === null) return;
  const expected = /\b[\da-f]{64}\b/i.exec(text.replaceAll("\0", ""))?.[0].toLowerCase();
  if (!expected) {
    throw new TidemarkError(
      "input",
      `${name} holds no SHA-256 checksum. Download it again, or remove it.`,
    );
  }
  const hash = (await import("node:crypto")).createHash("sha256");
  for await (const chunk of readRange(path)) hash.update(chunk);
  if (hash.digest("hex") !== expected) {
    throw cutShort(path, `its SHA-256 checksum is not the one in ${basename(name)}`);
  }
}
