import { TidemarkError } from "../errors";

const EXCEPTION_LINE =
  /^(?:Caused by: )?(?:[\w$]+\.)+([\w$]+(?:Exception|Error|Failure))(?:: (.*))?$/;

const ADVICE: [RegExp, string][] = [
  [
    /NoResourceAvailableException/,
    "Check that the cluster has a TaskManager, and as many free slots as --parallelism.",
  ],
  [/UnsupportedClassVersionError/, "The cluster must run on Java 17 or later."],
  [
    /maximum permitted memory-backed state/,
    "Give checkpoints a folder: --flink-set execution.checkpointing.dir=URL",
  ],
];

/** The part of a Java stack trace that says what went wrong: the job's own words, or the root cause. */
export function causeIn(stackTrace: string): string {
  const own = /tidemark\.flink\.JobFailure: (.*)/.exec(stackTrace)?.[1];
  if (own) return own;
  const causes = stackTrace.split("\n").flatMap((line) => {
    const [, name, message] = EXCEPTION_LINE.exec(line) ?? [];
    return name ? [message ? `${name}: ${message}` : name] : [];
  });
  const cause = causes.at(-1) ?? stackTrace.split("\n")[0]!;
  const advice = ADVICE.find(([sign]) => sign.test(stackTrace))?.[1];
  return advice ? `${cause.replace(/\.$/, "")}. ${advice}` : cause;
}

export function jobError(stackTrace: string): TidemarkError {
  return new TidemarkError("input", `The Flink job failed. ${causeIn(stackTrace)}`);
}
