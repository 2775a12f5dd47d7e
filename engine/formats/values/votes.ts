/** The sign that most cells show, among those that show any. */
export function commonest<Sign>(
  cells: readonly string[],
  signOf: (cell: string) => Sign | undefined,
): Sign | undefined {
  const votes = new Map<Sign, number>();
  for (const sign of cells.map(signOf)) {
    if (sign !== undefined) votes.set(sign, (votes.get(sign) ?? 0) + 1);
  }
  return [...votes].sort((one, other) => other[1] - one[1])[0]?.[0];
}
