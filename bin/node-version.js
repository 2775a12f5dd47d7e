const MAJOR_MIN = 20;
const MINOR_MIN = 19;

/** Ends the process with one line if Node is older than `engines` in package.json allows. */
export function requireNode() {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
  if (major > MAJOR_MIN || (major === MAJOR_MIN && minor >= MINOR_MIN)) return;
  console.error(
    `tidemark: Node ${MAJOR_MIN}.${MINOR_MIN} or later is needed, and this is ${process.versions.node}. Get Node 24 from https://nodejs.org`,
  );
  process.exit(1);
}
