/** Whether tests that need something can run. If not, it says why; in CI it fails instead. */
export function available(present: boolean, tests: string, remedy: string) {
  if (present) return true;
  if (process.env.CI) throw new Error(`CI cannot run ${tests}. ${remedy}`);
  process.stderr.write(`Skipping ${tests}. ${remedy}\n`);
  return false;
}
