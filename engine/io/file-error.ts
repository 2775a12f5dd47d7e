import { isTidemarkError, messageOf, TidemarkError } from "../errors";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "a part of its path is not a folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "its file system is read-only",
  ENOSPC: "the disk is full",
  EFBIG: "the file would pass the size limit of its file system, or of ulimit -f",
  EMFILE: "too many files are open. Raise the limit with ulimit -n, or read fewer at once",
};

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null)?.code;
}

/** A system error in the user's words. */
export function fileError(action: "read" | "write", name: string, error: unknown): TidemarkError {
  if (isTidemarkError(error)) return error;
  const cause = CAUSES[codeOf(error) ?? ""] ?? messageOf(error);
  return new TidemarkError("input", `Can't ${action} ${name}: ${cause}.`, { cause: error });
}
