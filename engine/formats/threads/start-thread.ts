import { Worker, type WorkerOptions } from "node:worker_threads";

/** Starts one of this folder's workers, which the build puts beside the chunk that holds this. */
export function startThread(name: `${string}-worker`, options: WorkerOptions): Worker {
  // Not written as `new URL("…", import.meta.url)`, which a bundler would try to follow.
  const here = import.meta.url;
  const entry = here.endsWith(".ts") ? "thread-from-source.js" : `${name}.js`;
  return new Worker(new URL(entry, here), { ...options, argv: [name], execArgv: [] });
}
