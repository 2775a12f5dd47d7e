#!/usr/bin/env node
// Old versions of Node must be able to parse this file, to be told that they are too old.
import { existsSync } from "fs";
import { requireNode } from "./node-version.js";

requireNode();
const command = new URL("../dist/cli.js", import.meta.url);
if (existsSync(command)) {
  import(command.href);
} else {
  console.error("tidemark: This checkout is not built yet. Run: npm run build");
  process.exitCode = 1;
}
