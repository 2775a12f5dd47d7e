import { TidemarkError, usageError } from "../errors";

/** Any function or sink that is given as an object may have these. The job waits for both. */
export interface Lifecycle {
  /** Before the first record. The signal is aborted when the job fails or is cancelled. */
  open?(context: { readonly signal: AbortSignal }): void | Promise<void>;
  /** Called once, however the job ends, if the job got as far as opening this function. */
  close?(): void | Promise<void>;
}

/** A plain function, or an object that has it as a method beside `open` and `close`. */
export type Rich<Method extends string, Fn> = Fn | (Lifecycle & Record<Method, Fn>);

export interface Collector<T> {
  collect(record: T): void;
}

/** A function with any number of results returns or yields them, or hands them to a `Collector`. */
export type Emitted<T> = (Iterable<T> & object) | void;

/** Keys are compared by value, so they are primitives. Join several fields into a string. */
export type Key = string | number | bigint | boolean | null | undefined;

/** The fields of `T`, or places of a tuple, whose values are all of type `Value`. */
export type FieldOf<T, Value> = T extends readonly unknown[]
  ? {
      [Place in keyof T]: T[Place] extends Value ? PlaceNumber<Place> : never;
    }[number] &
      keyof T
  : T extends object
    ? { [Field in keyof T]-?: T[Field] extends Value ? Field : never }[keyof T]
    : never;
type PlaceNumber<Place> = Place extends `${infer Index extends number}` ? Index : Place;

/** A field that holds the key, or a function that gives it. */
export type KeySelector<T> = ([T] extends [object] ? KeyField<T> : never) | ((record: T) => Key);
type KeyField<T> = FieldOf<T, Exclude<Key, undefined>> & keyof T;
export type KeyOf<T, Selector> = Selector extends (record: T) => infer K
  ? K
  : T[Selector & keyof T];

/** Inside a job, records have no type: the streams' methods have checked them. */
export type Untyped<Result = unknown> = (...values: unknown[]) => Result;

export function methodOf<Result = unknown>(fn: unknown, method: string): Untyped<Result> {
  if (typeof fn === "function") return fn as Untyped<Result>;
  const found = (fn as Record<string, unknown> | null | undefined)?.[method];
  if (typeof found === "function") return found.bind(fn) as Untyped<Result>;
  throw usageError(`Expected a function, or an object with a ${method} method.`);
}

/**
 * `methodOf` for a function that gets a collector as its argument number `outAt`. An arrow function
 * such as `(line, out) => words.map((word) => out.collect(word))` returns a list by accident.
 */
export function emitterOf(fn: unknown, method: string, outAt: number): Untyped {
  const call = methodOf(fn, method);
  if (call.length <= outAt) return call;
  return (first, second, third, fourth) => {
    const emitted = call(first, second, third, fourth);
    return Array.isArray(emitted) ? emitted.filter((record) => record !== undefined) : emitted;
  };
}

/** Flink takes several fields where these methods take one, and JavaScript would ignore the rest. */
export function refuseMoreFields(more: readonly unknown[], rule: string): void {
  if (more.some((given) => given !== undefined && typeof given !== "object"))
    throw usageError(rule);
}

export function keyFunction(selector: unknown, ...more: unknown[]): Untyped<Key> {
  const remedy = "For several fields, give a function such as ({ a, b }) => `${a}/${b}`.";
  refuseMoreFields(more, `A key is chosen by one field or function. ${remedy}`);
  if (typeof selector === "function") return (record) => checkedKey((selector as Untyped)(record));
  if (typeof selector !== "string" && typeof selector !== "number") {
    throw usageError("A key is chosen by a field's name or by a function.");
  }
  return (record) => {
    const key = (record as Record<string, unknown>)[selector];
    if (typeof key === "string") return key;
    if (key === undefined) throw new TidemarkError("input", `a record has no key "${selector}"`);
    return checkedKey(key);
  };
}

function checkedKey(key: unknown): Key {
  if (typeof key !== "object" || key === null) return key as Key;
  refuseAsync(key);
  const remedy = "Use a string or a number, such as `${a}/${b}` for two fields.";
  throw usageError(`a key is an object, so no other would equal it. ${remedy}`);
}

/** Hands on what a function returned or yielded. */
export function emitAll(emitted: unknown, out: Collector<unknown>): void {
  if (emitted === undefined) return;
  if (typeof emitted !== "object" || emitted === null || !(Symbol.iterator in emitted)) {
    if (Symbol.asyncIterator in Object(refuseAsync(emitted))) throw asyncFunction();
    const remedy = "Return an array of results, yield them, or call out.collect.";
    throw usageError(`the function returned a single value. ${remedy}`);
  }
  for (const record of emitted as Iterable<unknown>) out.collect(record);
}

/** Gives the result back, unless it is a promise. */
export function refuseAsync<T>(result: T): T {
  if (!(result instanceof Promise)) return result;
  // The job fails with the error below, which this one would only hide.
  result.catch(() => {});
  throw asyncFunction();
}

export function asyncFunction(subject = "the function"): TidemarkError {
  const remedy = "Only sources, sinks, open, close and mapAsync may wait.";
  return usageError(`${subject} is async. ${remedy}`);
}
