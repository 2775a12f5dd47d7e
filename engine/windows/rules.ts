/** The boundary rules. A window is `[start, end)`. */

export function hasFired(end: number, watermark: number): boolean {
  return end <= watermark;
}

export function hasClosed(end: number, latenessMs: number, watermark: number): boolean {
  return end + latenessMs <= watermark;
}

/** Sessions merge when they overlap or merely touch. */
export function reaches(earlierEnd: number, laterStart: number): boolean {
  return laterStart <= earlierEnd;
}
