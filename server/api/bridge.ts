export type Api = (request: Request) => Promise<Response>;

/** Next bundles its own copy of this file, so the two copies meet at a global. */
const KEY: unique symbol = Symbol.for("tidemark.api");
const shared = globalThis as { [KEY]?: Api };

export function provide(api: Api): void {
  shared[KEY] = api;
}

/** What Next's route handlers call. */
export async function answer(request: Request): Promise<Response> {
  const message = "Next was started without Tidemark's engine. Use npm start or npm run dev.";
  return shared[KEY]?.(request) ?? Response.json({ error: { message } }, { status: 503 });
}
