import { createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";

const COOKIE_SECONDS = 30 * 86_400;

export function makeToken(): string {
  return randomBytes(24).toString("base64url");
}

/** A token, and the cookie that stands for it in a browser, so that no reply holds the token. */
export class Token {
  readonly #text: string;
  readonly #cookie: string;

  /** Cookies ignore ports, so their names must tell two servers on one machine apart. */
  constructor(text: string, cookieName: string) {
    this.#text = text.trim();
    const proof = createHmac("sha256", text).update("tidemark session").digest("base64url");
    this.#cookie = `${cookieName}=${proof}`;
  }

  /** A token that is copied often brings a space along. */
  is(given: string): boolean {
    return this.#text !== "" && same(given.trim(), this.#text);
  }

  /** A form writes a space as `+`, but in a link that was put together by hand `+` is itself. */
  isIn(url: URL): boolean {
    const readings = [url.searchParams, new URLSearchParams(url.search.replaceAll("+", "%2B"))];
    return readings.some((parameters) => this.is(parameters.get("token") ?? ""));
  }

  isAmong({ authorization = "", cookie = "" }: IncomingHttpHeaders): boolean {
    if (this.is(/^Bearer +(.+)$/i.exec(authorization)?.[1] ?? "")) return true;
    return cookie.split(";").some((pair) => same(pair.trim(), this.#cookie));
  }

  setCookie(secure: boolean): string {
    // Lax, as a strict cookie is withheld when the link was followed from another site.
    const attributes = `Path=/; Max-Age=${COOKIE_SECONDS}; HttpOnly; SameSite=Lax`;
    return `${this.#cookie}; ${attributes}${secure ? "; Secure" : ""}`;
  }
}

function same(given: string, expected: string): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(given), digest(expected));
}
