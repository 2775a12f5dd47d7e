import {
  type Address,
  parseServerUrl,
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
  parameters: ["table", "retry", ...TLS_PARAMETERS],
};

export interface MySqlTarget extends Address {
  user: string;
  password: string | undefined;
  database: string;
  table: string;
  tls: TlsSettings | undefined;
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
  return {
    ...addresses[0],
    user: username,
    password: parsed.password ?? process.env.TIDEMARK_MYSQL_PASSWORD,
    database,
    table: name,
    tls: tlsOf(parsed),
    retryFor: parameters.retry,
  };
}
