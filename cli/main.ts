import { CommanderError } from "commander";
import { isTidemarkError } from "../engine/errors";
import { createProgram } from "./program";

const EXIT_FAILED = 1;
const EXIT_USAGE = 2;

// A log whose reader has gone, or whose disk is full, must not end a server or a run.
process.stderr.on("error", () => {});
// For `--help | head`. What writes results listens too, and reports its own failures.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE" && process.stdout.listenerCount("error") === 1) throw error;
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  } else if (isTidemarkError(error)) {
    process.stderr.write(`tidemark: ${error.message}\n`);
    process.exitCode = error.code === "usage" ? EXIT_USAGE : EXIT_FAILED;
  } else {
    throw error;
  }
}
