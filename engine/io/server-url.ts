import { readFileSync } from "node:fs";
import { messageOf, quote, type TidemarkError, usageError } from "../errors";

export interface Address {
  host: string;
  port: number;
}

/** Certificates and keys are PEM text. */
export interface TlsSettings {
  /** The authorities to trust, in place of Node's own. */
  ca?: string;
  cert?: string;
  key?: string;
}

export interface UrlForm {
  scheme: string;
  /** Shown when a URL doesn't fit. The URL itself never is, since it may hold a password. */
  example: string;
  defaultPort?: number;
  parameters: readonly string[];
}

export interface ServerUrl {
  username: string | undefined;
  password: string | undefined;
  addresses: [Address, ...Address[]];
  /** Decoded, and without its first slash. */
  path: string;
  parameters: Partial<Record<string, string>>;
}

export const TLS_PARAMETERS = ["tls", "ca", "cert", "key"];

const ADDRESS = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

/** In lower case. Undefined for a name that is no URL, such as a path. */
export function schemeOf(name: string): string | undefined {
  return /^([a-z][a-z0-9+.-]+):\/\//i.exec(name)?.[1]?.toLowerCase();
}

export function isUrl(name: string): boolean {
  return schemeOf(name) !== undefined;
}

/** Unlike `new URL`, this takes a list of hosts, and a password with a bare `/`, `#` or `@`. */
function split(url: string): Record<"scheme" | "login" | "hosts" | "path" | "query", string> {
  const [, scheme = "", head = "", query = ""] =
    /^(\w+):\/\/(.*?)(?:\?(\w+=.*))?$/s.exec(url) ?? [];
  // A file's name may hold an @ as well, as in btcusdt@trade.log.
  const hasNoLogin = /^webhdfs$/i.test(scheme) && ADDRESS.test(head.split("/")[0]!);
  const loginEnd = /^webhdfs:\/\/[^/:]*@/i.test(url) ? head.indexOf("@") : head.lastIndexOf("@");
  const at = hasNoLogin ? -1 : loginEnd;
  const [hosts = "", ...path] = head.slice(at + 1).split("/");
  return { scheme, login: head.slice(0, Math.max(at, 0)), hosts, path: path.join("/"), query };
}

/** A URL that is safe to show or store. */
export function withoutPassword(url: string): string {
  const { scheme, login, hosts, path, query } = split(url);
  if (scheme === "") return url;
  if (!hosts.split(",").every((host) => ADDRESS.test(host))) return `${scheme}://…`;
  const user = login && `${login.split(":")[0]}@`;
  const shown = query.split("&").filter((pair) => /^(?!password=|delegation=)./i.test(pair));
  return `${scheme}://${user}${hosts}${path && `/${path}`}${shown[0] ? `?${shown.join("&")}` : ""}`;
}

export function urlError(form: UrlForm, fault: string): TidemarkError {
  return usageError(`The ${form.scheme}:// URL ${fault}. Write ${form.example}`);
}

export function parseAddress(text: string, defaultPort?: number): Address | null {
  const [, bracketed, host = bracketed, digits] = ADDRESS.exec(text) ?? [];
  const port = Number(digits ?? defaultPort);
  return host !== undefined && port >= 1 && port <= 65_535 ? { host, port } : null;
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

export function parseServerUrl(url: string, form: UrlForm): ServerUrl {
  const { scheme, login, hosts, path, query } = split(url);
  if (scheme.toLowerCase() !== form.scheme) throw urlError(form, "has another scheme, or none");
  const addresses = hosts.split(",").map((text) => {
    const address = parseAddress(text, form.defaultPort);
    if (!address) throw urlError(form, "has no valid host and port");
    return address;
  }) as ServerUrl["addresses"];
  const parameters: ServerUrl["parameters"] = {};
  for (const pair of query.split("&").filter(Boolean)) {
    const [name = "", ...value] = pair.split("=");
    if (!form.parameters.includes(name)) {
      const message = `A ${form.scheme}:// URL has no parameter ${quote(name)}. It takes ${form.parameters.join(", ")}.`;
      throw usageError(message);
    }
    parameters[name] = percentDecode(value.join("="));
  }
  const [username, ...password] = login.split(":").map(percentDecode);
  return {
    username: username || undefined,
    password: password.length > 0 ? password.join(":") : undefined,
    addresses,
    path: percentDecode(path),
    parameters,
  };
}

/** A % that starts no escape stands for itself. */
export function percentDecode(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll("%", ""), "hex").toString(),
  );
}

export function oneOf<const Word extends string>(
  name: string,
  value: string | undefined,
  words: readonly Word[],
): Word | undefined {
  const word = words.find((candidate) => candidate === value?.toLowerCase());
  if (value === undefined || word) return word;
  throw usageError(`${name} can't be ${quote(value)}. Use ${words.join(" or ")}.`, name);
}

/** The text of the file that a parameter names, if it is given. */
export function fileOf({ parameters }: ServerUrl, name: string): string | undefined {
  const file = parameters[name];
  try {
    return file === undefined ? undefined : readFileSync(file, "utf8");
  } catch (error) {
    throw usageError(`Can't read the URL's ${name} file: ${messageOf(error)}`);
  }
}

/** Naming any of the files turns TLS on. */
export function tlsOf(url: ServerUrl): TlsSettings | undefined {
  const { parameters } = url;
  const settings: TlsSettings = {};
  for (const name of ["ca", "cert", "key"] as const)
    if (parameters[name] !== undefined) settings[name] = fileOf(url, name);
  const asked = oneOf("tls", parameters.tls, ["true", "false"]) === "true";
  return asked || Object.keys(settings).length > 0 ? settings : undefined;
}
