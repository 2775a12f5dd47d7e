import { crc32 } from "node:zlib";
import yauzl from "yauzl";
import { isTidemarkError, messageOf, TidemarkError } from "../../errors";
import { cutShort, NotTrades } from "../faults";
import { type Input, isSidecarFile, readRange } from "../input";
import { WORKBOOK } from "./containers";
import { inflate } from "./inflate";

const ENTRIES_MAX = 10_000;
const [STORED, DEFLATED] = [0, 8];
const WORKBOOK_PART = /^(xl\/workbook\.(xml|bin)|content\.xml|Index\/Document\.iwa)$/;

/** The files in a zip, in order of name. None is written to disk. */
export async function zipEntries(name: string, path: string): Promise<Input[]> {
  const found: { entry: yauzl.Entry; name: string; start: number }[] = [];
  let zip: yauzl.ZipFile | undefined;
  try {
    // Names are only shown, so one that would be unsafe as a path does no harm.
    zip = await yauzl.openPromise(path, { autoClose: false, decodeStrings: false });
    if (zip.entryCount > ENTRIES_MAX) {
      throw new TidemarkError(
        "limit",
        `${name} holds more than the limit of ${ENTRIES_MAX} files.`,
      );
    }
    for await (const entry of zip.eachEntry()) {
      const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
      found.push({ entry, name: entry.fileNameRaw.toString(), start: fileDataStart });
    }
  } catch (error) {
    if (isTidemarkError(error)) throw error;
    const hasNoIndex = /central directory record/i.test(messageOf(error));
    throw cutShort(name, hasNoIndex ? "the zip's index, at its end, is missing" : messageOf(error));
  } finally {
    zip?.close();
  }
  if (found.some((file) => WORKBOOK_PART.test(file.name))) throw new NotTrades(name, WORKBOOK);
  const files = found.filter((file) => !file.name.endsWith("/") && !isSidecarFile(file.name));
  if (files.length === 0) throw new NotTrades(name, "it is a zip with no files in it");
  return files
    .sort((one, other) => (one.name < other.name ? -1 : 1))
    .map((file) => {
      const fullName = `${name}/${file.name}`;
      return {
        name: fullName,
        size: file.entry.uncompressedSize,
        optional: files.length > 1,
        open: () => readEntry(fullName, path, file.entry, file.start),
      };
    });
}

async function* readEntry(
  name: string,
  path: string,
  entry: yauzl.Entry,
  start: number,
): AsyncGenerator<Uint8Array> {
  if (entry.isEncrypted() || ![STORED, DEFLATED].includes(entry.compressionMethod)) {
    const fault = entry.isEncrypted() ? "it needs a password" : "it isn't packed with deflate";
    throw new TidemarkError("input", `Can't read ${name}: ${fault}. Unpack it first.`);
  }
  const packed = readRange(path, start, start + entry.compressedSize);
  const chunks = entry.compressionMethod === STORED ? packed : inflate(name, packed, "deflate");
  let [sum, size] = [0, 0];
  for await (const chunk of chunks) {
    sum = crc32(chunk, sum);
    size += chunk.length;
    if (size > entry.uncompressedSize) break;
    yield chunk;
  }
  if (sum !== entry.crc32 || size !== entry.uncompressedSize) {
    throw cutShort(name, "it doesn't match the size and CRC that its zip gives");
  }
}
