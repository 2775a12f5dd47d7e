import { userInfo } from "node:os";
import { posix } from "node:path";
import {
  formatAddress,
  parseServerUrl,
  TLS_PARAMETERS,
  tlsOf,
  type TlsSettings,
  urlError,
  type UrlForm,
} from "../../io/server-url";

const FORM: UrlForm = {
  scheme: "webhdfs",
  example: "webhdfs://[USER@]HOST:PORT/PATH",
  defaultPort: 9870,
  parameters: ["user", "delegation", "retry", ...TLS_PARAMETERS],
};

export interface HdfsTarget {
  /** The name node's `host:port`. */
  address: string;
  path: string;
  /** The query parameters that say who is asking. */
  identity: Record<string, string>;
  tls: TlsSettings | undefined;
  retryFor: number | string | undefined;
}

export function parseHdfsUrl(url: string, retryFor?: number | string): HdfsTarget {
  const parsed = parseServerUrl(url, FORM);
  const { user = parsed.username, delegation, retry } = parsed.parameters;
  if (parsed.addresses.length > 1) throw urlError(FORM, "names several servers");
  if (parsed.password !== undefined) throw urlError(FORM, "has a password, which HDFS doesn't use");
  return {
    address: formatAddress(parsed.addresses[0]),
    path: posix.resolve("/", parsed.path),
    identity: delegation
      ? { delegation }
      : { "user.name": user ?? process.env.HADOOP_USER_NAME ?? userInfo().username },
    tls: tlsOf(parsed),
    retryFor: retryFor ?? retry,
  };
}
