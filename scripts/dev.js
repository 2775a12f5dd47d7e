// npm run dev [-- the flags of serve]
import { installDependencies } from "./dependencies.js";
import { runTool } from "./project.js";

installDependencies();
// Next reloads the page in place; tsx restarts the server when the engine or the server changes.
const watch = ["watch", "--clear-screen=false", "--exclude", ".next*/**"];
const serve = ["cli/main.ts", "serve", "--dev", ...process.argv.slice(2)];
process.exitCode = runTool("tsx", [...watch, ...serve], { stdio: "inherit" }) ? 0 : 1;
