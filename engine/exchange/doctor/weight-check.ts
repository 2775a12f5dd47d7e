import { CannotCheck, type Finding } from "./check-list";
import type { MarketVisit } from "./market-visit";
import type { RestFindings } from "./rest-checks";

/** Other programs on this address add to the count too, so a heavy reading must come this often. */
const READINGS = 3;

/** Compares what each route added to the header's count with the connector's table of weights. */
export function addWeightCheck(
  { market }: MarketVisit,
  { list, probe }: RestFindings,
  hasHeader: Finding<void>,
): void {
  list.add("weights", "no route heavier than Tidemark counts", async () => {
    await hasHeader();
    const [fitting, heavy, unclear]: [string[], string[], string[]] = [[], [], []];
    for (const [endpoint, { action, weights }] of probe.weighed) {
      const counted = market.weights[endpoint];
      const fits = (): boolean => Math.min(...weights) <= counted;
      for (let tries = 0; tries < READINGS && !fits(); tries++) await probe.use(endpoint, action);
      const least = Math.min(...weights);
      if (fits()) fitting.push(`${endpoint} ${least}`);
      else if (weights.filter((weight) => weight === least).length >= READINGS) {
        heavy.push(`${endpoint} weighs ${least}, not ${counted}`);
      } else unclear.push(endpoint);
    }
    if (heavy.length > 0) throw new Error(heavy.join("; "));
    if (unclear.length === 0) return fitting.join(", ");
    throw new CannotCheck(
      `no steady reading for ${unclear.join(", ")}: other programs may use this address`,
    );
  });
}
