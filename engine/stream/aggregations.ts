import { type Amount, extremeField, extremeRecord, summing } from "./aggregators";
import type { DataStream } from "./data-stream";
import type { FieldOf, Untyped } from "./functions";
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
  sum(...[field]: FieldArgument<T>): DataStream<T> {
    return this.aggregated("sum", summing(field));
  }

  /** The first record, with this field replaced by the least. For its own record use `minBy`. */
  min(...[field]: FieldArgument<T>): DataStream<T> {
    return this.aggregated("min", extremeField("min", field));
  }

  /** The first record, with this field replaced by the greatest. For its own record use `maxBy`. */
  max(...[field]: FieldArgument<T>): DataStream<T> {
    return this.aggregated("max", extremeField("max", field));
  }

  /** The whole record that has the least value. */
  minBy(by: AmountField<T> | ((record: T) => Amount), options: TieOptions = {}): DataStream<T> {
    return this.aggregated("minBy", extremeRecord("min", by as Untyped, options.tie));
  }

  /** The whole record that has the greatest value. */
  maxBy(by: AmountField<T> | ((record: T) => Amount), options: TieOptions = {}): DataStream<T> {
    return this.aggregated("maxBy", extremeRecord("max", by as Untyped, options.tie));
  }
}
