import { usageError } from "../errors";
import { type DataStream, streamOf } from "./data-stream";
import { type Duration, toMs } from "./duration";
import {
  type Collector,
  type Emitted,
  emitterOf,
  type Key,
  methodOf,
  refuseAsync,
  type Rich,
  type Untyped,
} from "./functions";
import { IntervalJoinOperator } from "./operators/interval-join";
import type { OutputTag } from "./output-tag";
import type { ProcessContext } from "./process-function";
import type { Port } from "./runtime/graph";

export interface IntervalJoinContext extends ProcessContext {
  readonly leftTimestamp: number;
  readonly rightTimestamp: number;
}

interface Plan {
  inputs: readonly Port[];
  keys: readonly Untyped<Key>[];
  lowerMs?: number;
  upperMs?: number;
  lowerExclusive?: boolean;
  upperExclusive?: boolean;
  leftLateTagId?: string;
  rightLateTagId?: string;
}

/** A pair is emitted when its second record comes, with the later of the two timestamps. */
export class IntervalJoin<A, B> {
  readonly #plan: Plan;

  constructor(plan: Plan) {
    this.#plan = plan;
  }

  /** Matches when `left + lower <= right <= left + upper`. Either bound may be negative. */
  between(lower: Duration, upper: Duration): IntervalJoin<A, B> {
    const [lowerMs, upperMs] = [toMs(lower, "lower"), toMs(upper, "upper")];
    if (lowerMs <= upperMs) return this.#with("between", { lowerMs, upperMs });
    const message = `The lower bound, ${lowerMs} ms, is above the upper bound, ${upperMs} ms.`;
    throw usageError(message, "lower");
  }

  lowerBoundExclusive(): IntervalJoin<A, B> {
    return this.#with("lowerBoundExclusive", { lowerExclusive: true });
  }

  upperBoundExclusive(): IntervalJoin<A, B> {
    return this.#with("upperBoundExclusive", { upperExclusive: true });
  }

  /** Left records below the watermark, which join nothing, go to this tag. */
  sideOutputLeftLateData(tag: OutputTag<A>): IntervalJoin<A, B> {
    return this.#with("sideOutputLeftLateData", { leftLateTagId: tag.id });
  }

  sideOutputRightLateData(tag: OutputTag<B>): IntervalJoin<A, B> {
    return this.#with("sideOutputRightLateData", { rightLateTagId: tag.id });
  }

  /** Makes one record of each pair. */
  apply<R>(fn: Rich<"join", (left: A, right: B) => R>): DataStream<R> {
    const join = methodOf(fn, "join");
    return this.#joined(fn, (left, right, _context, out) =>
      (out as Collector<unknown>).collect(refuseAsync(join(left, right))),
    );
  }

  /** Emits any number of records for each pair, and can write to side outputs. */
  process<R>(
    fn: Rich<
      "processElement",
      (left: A, right: B, context: IntervalJoinContext, out: Collector<R>) => Emitted<R>
    >,
  ): DataStream<R> {
    return this.#joined(fn, emitterOf(fn, "processElement", 3));
  }

  #with(method: string, change: Partial<Plan>): IntervalJoin<A, B> {
    const copy = new IntervalJoin<A, B>({ ...this.#plan, ...change });
    return this.#plan.inputs[0]!.graph.copied(this, method, copy);
  }

  #joined<R>(owner: unknown, call: Untyped): DataStream<R> {
    const plan = this.#plan;
    if (plan.lowerMs === undefined)
      throw usageError("An interval join needs bounds: go on from what between returns.");
    plan.inputs[0]!.graph.used(this);
    const settings = {
      keys: plan.keys,
      lowerMs: plan.lowerMs + (plan.lowerExclusive ? 1 : 0),
      upperMs: plan.upperMs! - (plan.upperExclusive ? 1 : 0),
      lateTagIds: [plan.leftLateTagId, plan.rightLateTagId],
    };
    return streamOf(plan.inputs, {
      kind: "intervalJoin",
      description: `from ${settings.lowerMs} to ${settings.upperMs} ms`,
      sideOutputs: "any",
      create: (site) => new IntervalJoinOperator(site, settings, call, owner),
    });
  }
}
