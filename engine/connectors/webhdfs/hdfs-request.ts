import { type IncomingMessage, request as requestHttp } from "node:http";
import { request as requestHttps } from "node:https";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { type Fault, judgeNetworkError } from "../../io/retry";
import type { TlsSettings } from "../../io/server-url";

const SILENCE_MS_MAX = 30_000;
/** What a cluster answers while it starts, fails over or has lost a node. */
const TRANSIENT_EXCEPTION =
  /^(SafeMode|Retriable|Standby|IO|EOF|Connect|AlreadyBeingCreated|Recovery)/;

export class HdfsRefusal extends Error {
  readonly status: number;
  /** The name of the Java exception, if the reply has one. */
  readonly exception: string;

  constructor(status: number, body: string) {
    const {
      exception = "",
      message = `it answered ${status}, not as WebHDFS does; name the HTTP port`,
    } = remoteException(body);
    super(status === 401 ? "it asks for a login; give a delegation token" : message.split("\n")[0]);
    this.status = status;
    this.exception = exception;
  }
}

function remoteException(body: string): { exception?: string; message?: string } {
  try {
    return (JSON.parse(body) as { RemoteException?: object }).RemoteException ?? {};
  } catch {
    return {};
  }
}

export function judgeHdfsError(error: unknown): Fault {
  if (error instanceof HdfsRefusal) {
    const transient = error.status >= 500 || TRANSIENT_EXCEPTION.test(error.exception);
    return { reason: error.message, final: !transient };
  }
  const fault = judgeNetworkError(error);
  if (!(error instanceof SyntaxError) && !fault.reason.startsWith("Parse Error")) return fault;
  return { reason: "it doesn't answer as WebHDFS does; name the HTTP port", final: true };
}

interface Request {
  method: string;
  signal: AbortSignal;
  tls: TlsSettings | undefined;
  body?: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

/** Not `fetch`: a data node sends a 100 Continue unasked, which `fetch` treats as an error. */
export async function send(url: URL, { body, tls, ...options }: Request): Promise<IncomingMessage> {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const request = (url.protocol === "https:" ? requestHttps : requestHttp)(
      url,
      { ...options, ...tls, agent: false, timeout: SILENCE_MS_MAX },
      resolve,
    );
    request.on("error", reject);
    request.on("timeout", () => request.destroy(new Error(`${url.host} did not answer`)));
    if (!body) return void request.end();
    const bytes = Readable.from(body).on("error", (error) => request.destroy(error));
    request.setHeader("content-type", "application/octet-stream");
    bytes.pipe(request.on("close", () => bytes.destroy()));
  });
  if (response.statusCode! < 400) return response;
  throw new HdfsRefusal(response.statusCode!, await text(response));
}
