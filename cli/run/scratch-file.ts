import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { TidemarkError } from "../../engine/errors";
import { fileError } from "../../engine/io/file-error";
import type { ScratchFile } from "../../engine/queries/external/sorted-runs";

const VARIABLE = process.platform === "win32" ? "TEMP" : "TMPDIR";

/** It loses its name at once, so the system frees it however the process ends. */
export function openScratchFile(): ScratchFile {
  const folder = tmpdir();
  const attempt = <Result>(action: "read" | "write", work: () => Result): Result => {
    try {
      return work();
    } catch (cause) {
      const { message } = fileError(
        action,
        `the temporary file for open windows in ${folder}`,
        cause,
      );
      const advice = `Set ${VARIABLE} to another folder, or give a finite --delay, which needs no file.`;
      throw new TidemarkError("input", `${message} ${advice}`, { cause });
    }
  };
  const path = join(folder, `tidemark-${randomUUID()}`);
  const descriptor = attempt("write", () => openSync(path, "wx+", 0o600));
  attempt("write", () => unlinkSync(path));
  let length = 0;
  return {
    get length() {
      return length;
    },
    append(bytes) {
      for (let done = 0; done < bytes.length;) {
        const rest = bytes.subarray(done);
        done += attempt("write", () => writeSync(descriptor, rest, 0, rest.length, length + done));
      }
      length += bytes.length;
    },
    read: (bytes, position) =>
      attempt("read", () => {
        if (readSync(descriptor, bytes, 0, bytes.length, position) < bytes.length)
          throw new Error("it is shorter than it was");
      }),
    close: () => closeSync(descriptor),
  };
}
