import { quote, usageError } from "../errors";
import { type Amount, extremeField, extremeRecord, summing } from "./amount-aggregators";
import type { DataStream } from "./data-stream";
import { type FieldOf, refuseMoreFields, type Untyped } from "./functions";
import type { AnyAggregator } from "./operators/rolling";

type AmountField<T> = FieldOf<T, Amount> & keyof T;
/** A stream of plain numbers needs no field. */
type FieldArgument<T> = [T] extends [Amount] ? [] : [field: AmountField<T>];

export interface TieOptions {
  /** Which arrival wins among equals. The default is the first. */
  tie?: "first" | "last";
}

/** The five aggregations: rolling on a keyed stream, and once for each firing on windows. */
export abstract class Aggregations<T> {
  protected abstract aggregated(kind: string, aggregator: AnyAggregator): DataStream<T>;

  /** The first record, with this field replaced by the sum. */
  sum(...fields: FieldArgument<T>): DataStream<T> {
    return this.aggregated("sum", summing(oneField(fields)));
  }

  /** The first record, with this field replaced by the least. For its own record use `minBy`. */
  min(...fields: FieldArgument<T>): DataStream<T> {
    return this.aggregated("min", extremeField("min", oneField(fields)));
  }

  /** The first record, with this field replaced by the greatest. For its own record use `maxBy`. */
  max(...fields: FieldArgument<T>): DataStream<T> {
    return this.aggregated("max", extremeField("max", oneField(fields)));
  }

  /** The whole record that has the least value. */
  minBy(
    by: AmountField<T> | ((record: T) => Amount),
    options: TieOptions | boolean = {},
  ): DataStream<T> {
    return this.aggregated("minBy", extremeRecord("min", by as Untyped, tieOf(options)));
  }

  /** The whole record that has the greatest value. */
  maxBy(
    by: AmountField<T> | ((record: T) => Amount),
    options: TieOptions | boolean = {},
  ): DataStream<T> {
    return this.aggregated("maxBy", extremeRecord("max", by as Untyped, tieOf(options)));
  }
}

function oneField([field, ...more]: readonly PropertyKey[]): PropertyKey | undefined {
  refuseMoreFields(more, "sum, min and max take one field. For several, use reduce or aggregate.");
  return field;
}

/** A boolean is Flink's `first`. */
function tieOf(options: TieOptions | boolean): "first" | "last" {
  if (typeof options === "boolean") return options ? "first" : "last";
  const { tie = "first" } = options;
  if (typeof options === "object" && (tie === "first" || tie === "last")) return tie;
  const given = quote(String(typeof options === "object" ? tie : options));
  throw usageError(`A tie can't go to ${given}. Give { tie: "first" } or { tie: "last" }.`, "tie");
}
