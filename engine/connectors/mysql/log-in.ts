import { connect, isIP, type Socket } from "node:net";
import {
  type Connection,
  type ConnectionOptions,
  createConnection,
  type QueryError,
  type RowDataPacket,
} from "mysql2/promise";
import { type Fault, judgeNetworkError } from "../../io/retry";
import type { MySqlTarget } from "./mysql-url";

const STATEMENTS_KEPT = 32;
const CONNECT_TIMEOUT_MS = 5000;
/** Too many connections, shutting down, lock wait, deadlock, read only (twice), killed (twice). */
const TRANSIENT_ERRORS = [1040, 1053, 1205, 1213, 1290, 1836, 1317, 1927];
const WRONG_NAME = /does not match certificate's altnames/;
const KEY_REMEDY =
  "Add ?ca=ca.pem&verify=ca or ?serverKey=public_key.pem, with that file from the server's data folder, or on a network that you trust ?verify=none or ?serverKey=ask";

/** Nobody can stand between a client and a server on one machine. */
const isLoopback = (host: string): boolean =>
  isIP(host) ? /^(127\.|::1$)/.test(host) : host.toLowerCase() === "localhost";

export async function logIn(target: MySqlTarget): Promise<Connection> {
  const { host, port, user, password, database, tls, verify, serverKey } = target;
  const options: ConnectionOptions = {
    ...{ host, port, user, password, database },
    ssl: tls && {
      ...tls,
      rejectUnauthorized: verify !== "none",
      verifyIdentity: verify === "identity",
    },
    serverPublicKey: serverKey === "ask" ? undefined : serverKey,
    allowPublicKeyRetrieval: serverKey === "ask" || isLoopback(host),
    timezone: "Z",
    connectTimeout: CONNECT_TIMEOUT_MS,
    maxPreparedStatements: STATEMENTS_KEPT,
  };
  if (!tls || !isIP(host)) return createConnection(options);
  try {
    return await createConnection({ ...options, stream: () => socketNamedBy(host, port) });
  } catch (error) {
    if (!isLoopback(host) || !WRONG_NAME.test(judgeNetworkError(error).reason)) throw error;
    // A certificate for localhost is good for a loopback address too.
    return createConnection(options).catch(() => Promise.reject(error as Error));
  }
}

/**
 * The client tells TLS no host for an address, and Node then checks the certificate against the name
 * that the socket was looked up by, or else `localhost`. With a final dot, an address is such a name.
 */
function socketNamedBy(address: string, port: number): Socket {
  const family = isIP(address);
  return connect({
    host: `${address}.`,
    port,
    family,
    noDelay: true,
    keepAlive: true,
    lookup: (_name, _options, found) => found(null, address, family),
  });
}

/** MySQL 8 takes a login with neither TLS nor its key only while it remembers another that had one. */
export async function warningAboutLogin(
  connection: Connection,
  target: MySqlTarget,
): Promise<string | null> {
  if (target.tls || target.serverKey || !target.password || isLoopback(target.host)) return null;
  // A server that won't say is given the benefit of the doubt.
  const [[account] = []] = await connection
    .query<RowDataPacket[]>("SHOW CREATE USER CURRENT_USER()")
    .catch(() => []);
  if (!JSON.stringify(account ?? "").includes("caching_sha2_password")) return null;
  return `MySQL took this login only because it remembers an earlier one, and will refuse it after a restart. ${KEY_REMEDY}.`;
}

export function judgeMySqlError(error: unknown): Fault {
  const { errno = 0, code, sqlState } = error as Partial<QueryError>;
  const { reason, final } = judgeNetworkError(error);
  if (reason.includes("allowPublicKeyRetrieval"))
    return { reason: `its login needs TLS or the server's key. ${KEY_REMEDY}`, final: true };
  if (WRONG_NAME.test(reason))
    return {
      reason: `${reason.replace(/\.$/, "")}. If it is the right server, add verify=ca`,
      final: true,
    };
  if (code === "HANDSHAKE_SSL_ERROR" && /self.signed|unable to (get|verify)/.test(reason))
    return {
      reason: `${reason}. Give its authority as ca=FILE, or check nothing with verify=none`,
      final: true,
    };
  const refused = errno >= 1000 && !TRANSIENT_ERRORS.includes(errno) && sqlState !== "08S01";
  const mismatch = /^HANDSHAKE_(NO_SSL|SSL)|^AUTH_SWITCH/.test(code ?? "");
  return { reason, final: final || refused || mismatch };
}
