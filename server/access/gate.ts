import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { isIPv4 } from "node:net";
import { quote } from "../../engine/errors";
import { ACCESS_PATH } from "../../lib/api/protocol";
import { Refusal } from "../refusal";
import { Token } from "./token";

export interface AccessOptions {
  /** Without one, only loopback names are served. */
  token?: string;
  /** The origin at which a reverse proxy shows this server. */
  publicUrl?: string;
  readOnly: boolean;
  /** Lets its holder change a read-only server. */
  writeToken?: string;
}

/** Whether other machines can reach the server, directly or through a proxy. */
export function needsToken({ host, publicUrl }: { host: string; publicUrl?: string }): boolean {
  return !isLoopback(host) || publicUrl !== undefined;
}

function isLoopback(host: string): boolean {
  if (isIPv4(host)) return host.startsWith("127.");
  return ["localhost", "::1", "[::1]"].includes(host) || host.endsWith(".localhost");
}

export function isApiPath(path: string): boolean {
  return path === "/metrics" || path === "/api" || path.startsWith("/api/");
}

export function onlyReads({ method }: IncomingMessage): boolean {
  return method === "GET" || method === "HEAD";
}

/** Decides who is let in. Every request and every socket passes here before anything else sees it. */
export class Gate {
  readonly readOnly: boolean;
  readonly #token: Token | undefined;
  readonly #writeToken: Token | undefined;
  readonly #publicOrigin: string | undefined;

  constructor({ token, writeToken, publicUrl, readOnly }: AccessOptions, port: number) {
    const tokenOf = (text: string | undefined, cookieName: string): Token | undefined =>
      text === undefined ? undefined : new Token(text, cookieName);
    this.#token = tokenOf(token, `tidemark-${port}`);
    this.#writeToken = tokenOf(writeToken, `tidemark-${port}-write`);
    this.#publicOrigin = publicUrl && new URL(publicUrl).origin;
    this.readOnly = readOnly;
  }

  get takesWriteToken(): boolean {
    return this.#writeToken !== undefined;
  }

  /** Throws a Refusal. */
  admit(request: IncomingMessage, url: URL, { socket = false } = {}): void {
    const { headers } = request;
    const changes = !onlyReads(request);
    // A page elsewhere can point its own name at this machine. It can't do that and know the token.
    if (!this.#token && !isLoopback(hostOf(headers.host)?.hostname ?? "")) {
      const remedy = "To serve another name, give --public-url or --token.";
      throw new Refusal(403, `The Host ${quote(headers.host ?? "")} is not this server. ${remedy}`);
    }
    if ((changes || socket) && !this.#isOwnOrigin(headers)) {
      const remedy = "If that is this server behind a proxy, give it as --public-url.";
      throw new Refusal(403, `The Origin ${quote(headers.origin!)} is another site. ${remedy}`);
    }
    if (isApiPath(url.pathname) && isFetchedByAnotherSite(headers)) {
      throw new Refusal(403, "A page on another site may not call this server.");
    }
    const isBrought = (token?: Token): boolean =>
      token !== undefined && (token.isIn(url) || token.isAmong(headers));
    if (this.#token && !isBrought(this.#token) && !isBrought(this.#writeToken)) {
      const message = "This server needs its token: send Authorization: Bearer TOKEN.";
      throw new Refusal(401, message, { headers: { "www-authenticate": "Bearer" } });
    }
    if (changes && this.readOnly && !isBrought(this.#writeToken) && url.pathname !== ACCESS_PATH) {
      const unless = this.#writeToken ? " without its write token" : "";
      throw new Refusal(403, `This server is read-only, so nothing can be changed${unless}.`);
    }
  }

  mayChange(headers: IncomingHttpHeaders): boolean {
    return !this.readOnly || (this.#writeToken?.isAmong(headers) ?? false);
  }

  /** The cookie for a browser that has brought either token in its address. */
  signIn({ headers }: IncomingMessage, url: URL): string | undefined {
    const token = [this.#writeToken, this.#token].find((each) => each?.isIn(url));
    return token?.setCookie(this.#isSecure(headers));
  }

  /** The cookie for the write token. Throws a Refusal. */
  unlock(headers: IncomingHttpHeaders, given: string): string {
    if (this.#writeToken?.is(given)) return this.#writeToken.setCookie(this.#isSecure(headers));
    const message = this.#writeToken
      ? "That is not this server's write token."
      : "This server has no write token. It gets one by --write-token.";
    throw new Refusal(403, message, { field: "token" });
  }

  #isSecure({ host, "x-forwarded-proto": scheme }: IncomingHttpHeaders): boolean {
    return this.#publicOrigin === `https://${host}` || first(scheme) === "https";
  }

  /** Programs send no Origin. A page can't set X-Forwarded-Host without a preflight, which fails. */
  #isOwnOrigin({ origin, host, "x-forwarded-host": forwarded }: IncomingHttpHeaders): boolean {
    if (origin === undefined || origin === this.#publicOrigin) return true;
    const scheme = /^https?(?=:\/\/)/.exec(origin)?.[0];
    const names = this.#token ? [host, first(forwarded)] : [host];
    return scheme !== undefined && names.some((name) => hostOf(name, scheme)?.origin === origin);
  }
}

function hostOf(header: string | undefined, scheme = "http"): URL | null {
  return header && !/[@/\\?#]/.test(header) ? URL.parse(`${scheme}://${header}`) : null;
}

function first(header: string | string[] | undefined): string | undefined {
  return header?.toString().split(",")[0]?.trim();
}

/** Another site's `<img>` sends a GET with no Origin. It can't read the reply, but would cost a replay. */
function isFetchedByAnotherSite(headers: IncomingHttpHeaders): boolean {
  const site = headers["sec-fetch-site"];
  return (
    (site === "cross-site" || site === "same-site") && headers["sec-fetch-dest"] !== "document"
  );
}
