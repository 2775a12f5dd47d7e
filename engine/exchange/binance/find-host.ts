import type { HostPool } from "./host-pool";
import type { ExchangeHost } from "./markets";
import type { Platform, Socket } from "./platform";

const SEARCH_MS = 5000;
/** How long a host has to itself before the next is tried beside it. */
const HEAD_START_MS = 2500;

/** The first host to accept a socket within 5 s, or null. It subscribes to nothing. */
export function findHost(platform: Platform, pool: HostPool): Promise<ExchangeHost | null> {
  const untried = pool.hosts.filter((host) => pool.waitMs(host) === 0);
  const trying = new Map<ExchangeHost, Socket>();
  return new Promise((resolve) => {
    let cancelHeadStart = (): void => {};
    const finish = (found: ExchangeHost | null): void => {
      cancelHeadStart();
      cancelDeadline();
      for (const [host, socket] of trying) {
        socket.close();
        if (host === found) pool.opened(host);
        else pool.failed(host, "no answer in time");
      }
      resolve(found);
    };
    const cancelDeadline = platform.after(SEARCH_MS, () => finish(null));
    const tryNext = (): void => {
      cancelHeadStart();
      const host = untried.shift();
      if (!host) return trying.size === 0 ? finish(null) : undefined;
      if (pool.waitMs(host) > 0) return tryNext();
      pool.attempted();
      const socket = platform.connect(`${host.wsUrl}/stream`, {
        open: () => finish(host),
        message() {},
        ping() {},
        closed(cause, answer) {
          trying.delete(host);
          pool.failed(host, cause, answer);
          tryNext();
        },
      });
      trying.set(host, socket);
      cancelHeadStart = platform.after(HEAD_START_MS, tryNext);
    };
    tryNext();
  });
}
