import {
  type Address,
  fileOf,
  oneOf,
  parseServerUrl,
  type ServerUrl,
  TLS_PARAMETERS,
  tlsOf,
  type TlsSettings,
  urlError,
  type UrlForm,
} from "../../io/server-url";

const FORM: UrlForm = {
  scheme: "mysql",
  example: "mysql://USER:PASSWORD@HOST:PORT/DATABASE/TABLE",
  defaultPort: 3306,
  parameters: ["table", "retry", "verify", "serverKey", ...TLS_PARAMETERS],
};

export interface MySqlTarget extends Address {
  user: string;
  password: string | undefined;
  database: string;
  table: string;
  tls: TlsSettings | undefined;
  /** What is checked of the server's certificate: its authority and name, the authority alone, or nothing. */
  verify: "identity" | "ca" | "none";
  /** The server's RSA key as PEM text, or `ask` to take whichever it sends. */
  serverKey: string | undefined;
  retryFor: number | string | undefined;
}

/** `table` is the default, for a URL that names no table. */
export function parseMySqlUrl(url: string, table?: string): MySqlTarget {
  const parsed = parseServerUrl(url, FORM);
  const { addresses, parameters, username } = parsed;
  const [database, inPath, ...rest] = parsed.path.split("/");
  const name = inPath || parameters.table || table;
  if (!username) throw urlError(FORM, "names no user");
  if (addresses.length > 1) throw urlError(FORM, "names several servers");
  if (!database || !name || rest.length > 0) throw urlError(FORM, "needs a database and a table");
  const verify = oneOf("verify", parameters.verify, ["identity", "ca", "none"]);
  if (verify === "ca" && parameters.ca === undefined)
    throw urlError(FORM, "has verify=ca and no ca=FILE");
  return {
    ...addresses[0],
    user: username,
    password: parsed.password ?? process.env.TIDEMARK_MYSQL_PASSWORD,
    database,
    table: name,
    tls: tlsOf(parsed) ?? (verify && {}),
    verify: verify ?? "identity",
    serverKey: serverKeyOf(parsed),
    retryFor: parameters.retry,
  };
}

function serverKeyOf(url: ServerUrl): string | undefined {
  if (url.parameters.serverKey === "ask") return "ask";
  const text = fileOf(url, "serverKey");
  if (text === undefined || /-----BEGIN (CERTIFICATE|(RSA )?PUBLIC KEY)-----/.test(text))
    return text;
  throw urlError(FORM, "has a serverKey file that holds no public key in PEM");
}
