// npm start [-- the flags of serve]
import { build } from "./build-steps.js";

await build({ steps: ["command", "dashboard"] });
// In this process, so that a signal reaches the server itself.
await import("../bin/tidemark.js");
