import { formatSize } from "../../engine/size";
import type { FileSettings } from "../../lib/api/files";
import type { Speed, Status } from "../../lib/api/status";
import { LIMITS } from "../limits";
import { statusOf } from "../published";
import { type FileReading, previewUpload } from "../sources/upload-reading";
import { limitedBody } from "./body";
import type { ApiContext, Handlers } from "./handler";

export const paceOf = (speed?: Speed): number | undefined => (speed === "max" ? Infinity : speed);

type FileRoute = "upload" | "sendFile" | "previewFile" | "playFile" | "discardFile";

export function fileHandlers({
  engine,
  gate,
  uploadBytesMax,
}: ApiContext): Pick<Handlers, FileRoute> {
  const { sources } = engine;
  const health = (): Status => statusOf(engine, gate.readOnly);
  const receive = (name: string, request: Request): Promise<string> => {
    const limit = `${formatSize(uploadBytesMax)} for an upload (--max-upload)`;
    return sources.receiveUpload(name, limitedBody(request, uploadBytesMax, limit));
  };
  const readingOf = (settings: FileSettings, { url }: Request): FileReading => {
    // The query has only the last of a parameter that is repeated.
    const where = new URL(url).searchParams.getAll("where").filter(Boolean);
    return {
      ...settings,
      where: where.length > 0 ? where : undefined,
      unpackedBytesMax: uploadBytesMax * LIMITS.unpackedTimesUpload,
    };
  };
  return {
    async upload({ request, query: { name, speed, ...settings } }) {
      const id = await receive(name, request);
      try {
        await sources.playUpload(id, readingOf(settings, request), paceOf(speed));
      } finally {
        await sources.uploads.discard(id);
      }
      return health();
    },
    sendFile: async ({ request, query }) => ({ id: await receive(query.name, request) }),
    async previewFile({ subject, query, request }) {
      const upload = sources.uploads.hold(subject);
      const reading = sources.readingOf(readingOf(query, request));
      return previewUpload(upload, reading, request.signal).finally(upload.release);
    },
    playFile: ({ subject, request, query: { speed, ...settings } }) =>
      sources.playUpload(subject, readingOf(settings, request), paceOf(speed)).then(health),
    discardFile: async ({ subject }) => void (await sources.uploads.discard(subject)),
  };
}
