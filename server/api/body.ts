import { parseJson } from "../client-input";
import { LIMITS } from "../limits";
import { Refusal } from "../refusal";

/** A body's bytes. One that declares too many is refused at once, and any other when it gets there. */
export function limitedBody(
  request: Request,
  bytesMax: number,
  limit: string,
): AsyncIterable<Uint8Array> {
  const tooLarge = (): Refusal => new Refusal(413, `The body is past the limit of ${limit}.`);
  if (Number(request.headers.get("content-length")) > bytesMax) throw tooLarge();
  return (async function* () {
    // Read by hand: leaving a `for await` early would close the connection before the refusal.
    const reader = request.body?.getReader();
    for (let bytes = 0; reader;) {
      const { done, value } = await reader.read().catch(() => {
        throw new Refusal(400, "The connection broke before the body's end.");
      });
      if (done) return;
      bytes += value.byteLength;
      if (bytes > bytesMax) throw tooLarge();
      yield value;
    }
  })();
}

export async function jsonBody(request: Request): Promise<unknown> {
  const chunks: Uint8Array[] = [];
  const limit = `${LIMITS.bodyBytes / 1024} KiB`;
  for await (const chunk of limitedBody(request, LIMITS.bodyBytes, limit)) chunks.push(chunk);
  return parseJson(new TextDecoder().decode(Buffer.concat(chunks)), "The body");
}
