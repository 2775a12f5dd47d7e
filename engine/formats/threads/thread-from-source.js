// Run from source, a thread needs a TypeScript loader of its own. The build doesn't use this file.
import { register } from "tsx/esm/api";

register();
await import(new URL(`${process.argv.at(-1)}.ts`, import.meta.url).href);
