import type { Failure } from "../api/routes";

export type Parameters = Record<string, string | number | null | undefined>;

export function withParameters(path: string, parameters: Parameters): string {
  const given = Object.entries(parameters).flatMap(([name, value]) =>
    value === undefined || value === null ? [] : [[name, String(value)]],
  );
  const joint = path.includes("?") ? "&" : "?";
  return given.length ? path + joint + new URLSearchParams(given).toString() : path;
}

export function windowUrl(id: string, part = "", parameters: Parameters = {}): string {
  return withParameters(`/api/windows/${encodeURIComponent(id)}${part && `/${part}`}`, parameters);
}

export const UNREACHABLE = "The Tidemark server can't be reached. Check that it is still running.";

/** The server has refused a request as past one of its limits. */
export class PastLimit extends Error {}

function failureOf(status: number, body: string): Error {
  try {
    const { message } = (JSON.parse(body) as Failure).error;
    return status === 422 ? new PastLimit(message) : new Error(message);
  } catch {
    // A proxy in between answers in a form of its own.
    return new Error(`The server answered with status ${status}.`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Rejects with the server's own message. */
export async function request<Reply = void>(
  method: string,
  url: string,
  body?: unknown,
  signal?: AbortSignal,
): Promise<Reply> {
  const content =
    body === undefined
      ? {}
      : { body: JSON.stringify(body), headers: { "content-type": "application/json" } };
  const response = await fetch(url, { method, signal, ...content }).catch(() => {
    throw new Error(UNREACHABLE);
  });
  const text = await response.text();
  if (!response.ok) throw failureOf(response.status, text);
  return (text ? JSON.parse(text) : undefined) as Reply;
}

/** `fetch` can't report how much of a body has been sent. A cancelled upload is no failure. */
export function upload(
  url: string,
  file: Blob,
  onProgress: (share: number) => void,
  cancelled: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const sending = new XMLHttpRequest();
    sending.open("POST", url);
    sending.setRequestHeader("content-type", "application/octet-stream");
    sending.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 0);
    sending.onerror = () => reject(new Error(`The upload broke off. ${UNREACHABLE}`));
    sending.onload = () =>
      sending.status < 300 ? resolve() : reject(failureOf(sending.status, sending.responseText));
    sending.onabort = () => resolve();
    cancelled.onabort = () => sending.abort();
    sending.send(file);
  });
}

/** A socket never says why it was refused, but a route does: after a restart, the token may be new. */
export async function refusalOfPage(): Promise<string | null> {
  try {
    const response = await fetch("/api/health");
    const refused = response.status === 401 || response.status === 403;
    return refused ? failureOf(response.status, await response.text()).message : null;
  } catch {
    return null;
  }
}
