import type { FilePreview, FileSettings } from "../api/files";
import type { Reply } from "../api/routes";
import { needsSettings } from "../source/file-advice";
import { request, upload, withParameters } from "./requests";
import type { DashboardStore, SentFile } from "./state";

/** A minute a second: the first candles come at once, and there is still time to pause. */
export const RECORDING_SPEED = 60;

function urlOf({ id, settings }: SentFile, part = ""): string {
  const { where = "", events, ...rest } = settings;
  return where
    .split("\n")
    .reduce(
      (url, test) => withParameters(url, { where: test.trim() || undefined }),
      withParameters(`/api/files/${id}${part}`, { ...rest, events: String(events === true) }),
    );
}

export function previewFile(file: SentFile, signal?: AbortSignal): Promise<FilePreview> {
  return request("GET", urlOf(file), undefined, signal);
}

export async function playFile(store: DashboardStore, file: SentFile): Promise<void> {
  await request("POST", withParameters(urlOf(file, "/play"), { speed: RECORDING_SPEED }));
  store.setState({ sentFile: file, previewedFile: null });
  discardFile(file);
}

/** The server keeps it while it plays it, and would let go by itself in the end. */
export function discardFile({ id }: SentFile): void {
  request("DELETE", `/api/files/${id}`).catch(() => {});
}

/** It is read as what the page shows: trades, or plain events. If that leaves a doubt, its preview opens. */
export async function openFile(store: DashboardStore, file: File): Promise<void> {
  if (store.getState().upload) throw new Error("Another file is still being sent.");
  const { name } = file;
  const settings: FileSettings = { events: store.getState().status?.plainEvents === true };
  const sending = new AbortController();
  const cancel = (): void => sending.abort();
  const onProgress = (share: number): void => store.setState({ upload: { name, share, cancel } });
  onProgress(0);
  store.setState({ toast: null });
  try {
    const url = withParameters("/api/files", { name });
    const reply = await upload<Reply<"sendFile">>(url, file, onProgress, sending.signal);
    if (!reply) return;
    const sent = { id: reply.id, name, settings };
    const preview = await previewFile(sent);
    if (needsSettings(preview)) return store.setState({ previewedFile: sent });
    if (preview.failure === null) return await playFile(store, sent);
    discardFile(sent);
    throw new Error(preview.failure);
  } finally {
    store.setState({ upload: null });
  }
}
