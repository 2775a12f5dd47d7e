// Records a release's routes and flags: npx tsx testing/released/record.ts COMMIT
import { writeFileSync } from "node:fs";
import { currentFlags, currentRoutes } from "./interface";

const [commit] = process.argv.slice(2);
if (!commit) throw new Error("Name the released commit.");
for (const [name, content] of Object.entries({ openapi: currentRoutes(), flags: currentFlags() })) {
  const path = new URL(`${commit}.${name}.json`, import.meta.url);
  writeFileSync(path, `${JSON.stringify(content, null, 1)}\n`);
}
