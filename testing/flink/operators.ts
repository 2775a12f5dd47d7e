import { runTestProgram } from "./java";

/** A watermark is Flink's, and goes to both inputs. The last one, of end of input, is implied. */
export type Step =
  | { side: "left" | "right"; key: string; time: number; value: number; id: number }
  | { watermark: number };

export type Window =
  | { kind: "tumbling"; sizeMs: number; offsetMs?: number }
  | { kind: "sliding"; sizeMs: number; slideMs: number; offsetMs?: number }
  | { kind: "session"; gapMs: number }
  /** A record's gap is 1 + `gapMs` × its value. */
  | { kind: "dynamic"; gapMs: number };

export type OperatorCase = { steps: Step[] } & (
  | { op: "join" | "coGroup"; window: Window; latenessMs?: number }
  | {
      op: "firings";
      window: Window;
      latenessMs?: number;
      everyMs?: number;
      everyCount?: number;
      purging?: boolean;
    }
  | {
      op: "intervalJoin";
      lowerMs: number;
      upperMs: number;
      lowerExclusive?: boolean;
      upperExclusive?: boolean;
    }
  | {
      op: "min" | "max" | "minBy" | "maxBy" | "sum";
      /** Without one, the aggregation is rolling. */
      window?: Window;
      latenessMs?: number;
      /** The last arrival wins a tie. */
      last?: boolean;
    }
);

/**
 * Gives each case's steps to Flink strictly in order. Each output ends in `@` and its timestamp:
 * `LEFT,RIGHT` ids for a join, `1 2|7 9` for a coGroup, `key,id,time,value` for an aggregation,
 * `start,end:1 2` for firings, and `late-left ID` or `late-right ID` for what an interval join finds late.
 */
export const runFlinkOperators = (cases: OperatorCase[]) =>
  runTestProgram<string[][]>("Operators", () => cases);
