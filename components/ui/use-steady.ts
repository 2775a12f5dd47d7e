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
