/** Whether tests that need something can run. If not, it says why, or fails where they are required. */
export function available(
  present: boolean,
  tests: string,
  remedy: string,
  isRequired = Boolean(process.env.CI),
) {
  if (present) return true;
  if (isRequired) throw new Error(`Can't run ${tests}, which are required here. ${remedy}`);
  process.stderr.write(`Skipping ${tests}. ${remedy}\n`);
  return false;
}
