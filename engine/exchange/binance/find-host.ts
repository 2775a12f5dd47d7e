import { AnswerTimer } from "../../io/answer-timer";
import type { HostPool } from "./host-pool";
import type { ExchangeHost } from "./markets";
import type { Platform, Socket } from "./platform";

const SEARCH_MS = 5000;
/** How long a host has to itself before the next is tried beside it. */
const HEAD_START_MS = 2500;
/** A block of the event loop this long can itself break a handshake, as either end times it out. */
const HARMFUL_BLOCK_MS = 1000;

/**
 * The first host to accept a socket within 5 s, or null. It subscribes to nothing. Time in which the
 * process is too busy to hear an answer doesn't count.
 */
export function findHost(platform: Platform, pool: HostPool): Promise<ExchangeHost | null> {
  const untried = pool.hosts.filter((host) => pool.waitMs(host) === 0);
  const trying = new Map<ExchangeHost, Socket>();
  return new Promise((resolve) => {
    let headStart: AnswerTimer | undefined;
    const finish = (found: ExchangeHost | null): void => {
      headStart?.cancel();
      deadline.cancel();
      for (const [host, socket] of trying) {
        socket.close();
        if (host === found) pool.opened(host);
        else pool.failed(host, "no answer in time");
      }
      resolve(found);
    };
    const deadline = new AnswerTimer(SEARCH_MS, () => finish(null), platform);
    const tryNext = (): void => {
      headStart?.cancel();
      const host = untried.shift();
      if (!host) return trying.size === 0 ? finish(null) : undefined;
      if (pool.waitMs(host) > 0) return tryNext();
      pool.attempted();
      const blockedBeforeMs = deadline.blockedMs;
      const socket = platform.connect(`${host.wsUrl}/stream`, {
        open: () => finish(host),
        message() {},
        ping() {},
        closed(cause, answer) {
          trying.delete(host);
          const wasBlocked = deadline.blockedMs - blockedBeforeMs > HARMFUL_BLOCK_MS;
          if (wasBlocked && !answer) untried.unshift(host);
          else pool.failed(host, cause, answer);
          tryNext();
        },
      });
      trying.set(host, socket);
      headStart = new AnswerTimer(HEAD_START_MS, tryNext, platform);
    };
    tryNext();
  });
}
