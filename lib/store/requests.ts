import type { Failure } from "../api/routes";
import type { WindowEntry } from "../api/windows";
import { readIdOf } from "../windows/entries";

export type Parameters = Record<string, string | number | null | undefined>;

export function withParameters(path: string, parameters: Parameters): string {
  const given = Object.entries(parameters).flatMap(([name, value]) =>
    value === undefined || value === null ? [] : [[name, String(value)]],
  );
  const joint = path.includes("?") ? "&" : "?";
  return given.length ? path + joint + new URLSearchParams(given).toString() : path;
}

export function windowUrl(entry: WindowEntry, part = "", parameters: Parameters = {}): string {
  const path = `/api/windows/${encodeURIComponent(readIdOf(entry))}`;
  return withParameters(part ? `${path}/${part}` : path, parameters);
}

const UNREACHABLE = "The Tidemark server can't be reached. Check that it is still running.";

/** No answer came from the server itself. */
export class Unreachable extends Error {}

/** The server has refused a request as past one of its limits. */
export class PastLimit extends Error {}

function failureOf(status: number, body: string): Error {
  try {
    const { message } = (JSON.parse(body) as Failure).error;
    return status === 422 ? new PastLimit(message) : new Error(message);
  } catch {
    // A proxy in between answers in a form of its own.
    const Kind = status >= 502 && status <= 504 ? Unreachable : Error;
    return new Kind(`The server answered with status ${status}.`);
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
  const unreachable = (): never => {
    throw new Unreachable(UNREACHABLE);
  };
  const response = await fetch(url, { method, signal, ...content }).catch(unreachable);
  const text = await response.text().catch(unreachable);
  if (!response.ok) throw failureOf(response.status, text);
  return (text ? JSON.parse(text) : undefined) as Reply;
}

/** `fetch` can't report how much of a body has been sent. A cancelled upload answers null. */
export function upload<Reply>(
  url: string,
  file: Blob,
  onProgress: (share: number) => void,
  cancelled: AbortSignal,
): Promise<Reply | null> {
  return new Promise((resolve, reject) => {
    const sending = new XMLHttpRequest();
    sending.open("POST", url);
    sending.setRequestHeader("content-type", "application/octet-stream");
    sending.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 0);
    sending.onerror = () => reject(new Unreachable(`The upload broke off. ${UNREACHABLE}`));
    sending.onload = () =>
      sending.status < 300
        ? resolve(JSON.parse(sending.responseText) as Reply)
        : reject(failureOf(sending.status, sending.responseText));
    sending.onabort = () => resolve(null);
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
