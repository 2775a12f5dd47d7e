import { useEffect, useState } from "react";

/** Follows a value, but not to one that it holds for less than `holdMs`. */
export function useSteady<Value>(value: Value, holdMs: number): Value {
  const [steady, setSteady] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSteady(value), holdMs);
    return () => clearTimeout(timer);
  }, [value, holdMs]);
  return steady;
}

/** Whether a trouble has lasted `holdMs`. Its end counts at once. */
export function useLasting(isPresent: boolean, holdMs: number): boolean {
  return useSteady(isPresent, holdMs) && isPresent;
}
