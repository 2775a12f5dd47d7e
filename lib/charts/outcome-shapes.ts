import type { Outcome } from "../../engine/queries/rows";

/** Path data for a filled mark centred on x and y: a diamond, a triangle or a cross. */
export function outcomeShape(outcome: Outcome, x: number, y: number, radius: number): string {
  const at = `M${Math.round(x * 2) / 2} ${Math.round(y * 2) / 2}`;
  const [r, arm] = [radius, Math.round(radius * 70) / 100];
  const end = Math.round(radius * 30) / 100;
  switch (outcome) {
    case "updated":
      return `${at}m0 ${-r}l${r} ${r} ${-r} ${r} ${-r} ${-r}z`;
    case "partial":
      return `${at}m0 ${-r}l${r} ${r + arm}h${-2 * r}z`;
    case "dropped":
      return (
        `${at}m${-r} ${-arm}l${end} ${-end} ${r + arm} ${r + arm} ${-end} ${end}z` +
        `${at}m${arm} ${-r}l${end} ${end} ${-r - arm} ${r + arm} ${-end} ${-end}z`
      );
  }
}
