import { isIP } from "node:net";
import { printable } from "../../formats/output/row-cells";
import { percentDecode } from "../../io/server-url";

const URL_LOGIN = /(:\/\/)[^\s"]*@/g;
const URL_QUERY = /(:\/\/[^\s"?]*\?)[^\s"]+/g;
const IPV4 = /(?<![\d.])\d{1,3}(\.\d{1,3}){3}(?!\d)/g;
const MAYBE_IPV6 = /(?:[\da-f]{1,4}|:)(?::[\da-f]{0,5}){2,8}|::[\da-f]{1,4}/gi;
const SECRET_NAME = /token|password|secret|credential|key$/i;
/** Hiding a shorter text wherever it stands would garble the report. */
const SECRET_LENGTH_MIN = 4;
const TOKEN_LENGTH_MIN = 8;

type Variables = Record<string, string | undefined>;

/**
 * Gives a function that makes a text fit to publish. Errors can quote a proxy, an address or a path,
 * and a server can say anything. `paths` are of this computer, such as the home folder.
 */
export function secretHider(variables: Variables, paths: string[]): (text: string) => string {
  const secrets = Object.entries(variables).flatMap(([name, value = ""]) => {
    if (/_proxy$/i.test(name) && !/no_proxy$/i.test(name)) return proxySecrets(value);
    return SECRET_NAME.test(name) && value.length >= TOKEN_LENGTH_MIN ? value : [];
  });
  const known = [...secrets, ...paths]
    .filter((secret) => secret.length >= SECRET_LENGTH_MIN)
    .sort((one, other) => other.length - one.length);
  return (text) => {
    const plainUrls = text.replace(URL_LOGIN, "$1***@").replace(URL_QUERY, "$1***");
    return printable(
      known
        .reduce((shown, secret) => shown.replaceAll(secret, "***"), plainUrls)
        .replace(IPV4, (address) => (address.startsWith("127.") ? address : "[address]"))
        .replace(MAYBE_IPV6, (run) => (namesIpv6Host(run) ? "[address]" : run)),
    );
  };
}

/** Node writes a port after an address with no brackets, so the run may have a group too many. */
function namesIpv6Host(run: string): boolean {
  if (/^::1?(:\d*)?$/.test(run)) return false;
  return [run, run.replace(/:[^:]*$/, "")].some((text) => isIP(text) === 6);
}

function proxySecrets(url: string): string[] {
  const [, login = "", host = ""] = /^(?:[\w+]+:\/\/)?(?:(.*)@)?([^:/]*)/s.exec(url) ?? [];
  const [user = "", ...password] = login.split(":");
  const parts = [login, user, password.join(":")].flatMap((part) => [part, percentDecode(part)]);
  const isLoopback = /^(localhost$|127\.)/.test(host);
  const header = Buffer.from(percentDecode(login)).toString("base64");
  return [...parts, header, isLoopback ? "" : host];
}
