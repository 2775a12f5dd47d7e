// npm run build [-- command|types|dashboard] [--force]
import { parseArgs } from "node:util";
import { build } from "./build-steps.js";
import { say } from "./project.js";

const { values, positionals } = parseArgs({
  options: { force: { type: "boolean", default: false } },
  allowPositionals: true,
});
await build({ steps: positionals, force: values.force });
say("The build is up to date.");
