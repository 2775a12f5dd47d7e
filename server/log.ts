import { type DestinationStream, type Logger, pino } from "pino";
import { redact } from "./redact";

export type Log = Pick<Logger, "debug" | "info" | "warn" | "error">;
export type LogLevel = keyof Log | "silent";

/** One JSON object a line. Every line is redacted, so no caller has to remember to. */
export function openLog(level: LogLevel, destination: DestinationStream = process.stderr): Log {
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      hooks: { streamWrite: redact },
    },
    destination,
  );
}
