import { usePlotArea, useXAxisScale, useYAxisScale } from "recharts";
import type { Scale } from "../../lib/charts/paths";

export interface Scales {
  x: Scale;
  y: Scale;
  width: number;
  height: number;
}

/** The enclosing ChartFrame's scales, once it has them. */
export function useScales(): Scales | null {
  const [x, y, area] = [useXAxisScale(), useYAxisScale(), usePlotArea()];
  if (!x || !y || !area) return null;
  return {
    x: (value) => x(value) ?? NaN,
    y: (value) => y(value) ?? NaN,
    width: area.width,
    height: area.height,
  };
}
