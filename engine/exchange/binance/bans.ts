import { messageOf } from "../../errors";
import { formatDuration } from "../../time/duration";
import { isFields } from "./decode";
import type { HttpAnswer, Platform } from "./platform";
import { type ExchangeRefusal, readRefusal, refusalCause } from "./waits";

const VERSION = 1;

/** `since` is a time of day, as no other clock outlasts a process. */
interface Ban {
  status: number;
  since: number;
  waitMs: number;
}

/**
 * Reads a refusal. One that counts against this address is also stored, for each of `urls`: asking
 * again after a restart would lengthen it. The others aren't, as a user restarts to try another network.
 */
export function noteRefusal(
  platform: Platform,
  url: string,
  answer: HttpAnswer,
  urls: readonly string[],
): ExchangeRefusal | null {
  const refusal = readRefusal(url, answer);
  if (!refusal?.everyHost) return refusal;
  const bans = new Map([...storedBans(platform)].filter(([, ban]) => leftMs(platform, ban) > 0));
  // The next start may go by either clock, and the later time keeps the ban by both.
  const since = Math.max(platform.clock.time(), platform.now());
  for (const each of urls) {
    const before = bans.get(each);
    if (before && leftMs(platform, before) > refusal.waitMs) continue;
    bans.set(each, { status: answer.status, since, waitMs: refusal.waitMs });
  }
  try {
    platform.banFile.write(JSON.stringify({ version: VERSION, bans: Object.fromEntries(bans) }));
    return refusal;
  } catch (error) {
    const caution = `Don't restart before then, as the wait can't be stored: ${messageOf(error)}.`;
    return { ...refusal, message: `${refusal.message} ${caution}` };
  }
}

/** What is left of a ban that was stored before this start. */
export function standingBan(
  platform: Platform,
  url: string,
): Omit<ExchangeRefusal, "everyHost"> | null {
  // Ports 443 and 9443 are one server, and a ban may have been stored under either.
  const server = url.replace(/:9443$/, "");
  const [ban] = [...storedBans(platform)]
    .flatMap(([each, ban]) => (each === server || each === `${server}:9443` ? ban : []))
    .sort((one, other) => leftMs(platform, other) - leftMs(platform, one));
  const waitMs = ban ? leftMs(platform, ban) : 0;
  if (!ban || waitMs <= 0) return null;
  const left = formatDuration(1000 * Math.ceil(waitMs / 1000));
  const message =
    `${url} ${refusalCause(ban.status)}. That was before this start, and the next try is ${left} ` +
    `after it. If the IP address has changed, delete ${platform.banFile.path} and start again.`;
  return { message, waitMs };
}

/** A clock that was set back must not lengthen the wait. */
function leftMs(platform: Platform, { since, waitMs }: Ban): number {
  return Math.min(waitMs, since + waitMs - platform.clock.time());
}

/** A file that is missing or damaged holds none. The exchange will say so again. */
function storedBans(platform: Platform): Map<string, Ban> {
  let stored: unknown;
  try {
    stored = JSON.parse(platform.banFile.read());
  } catch {
    return new Map();
  }
  if (!isFields(stored) || stored.version !== VERSION || !isFields(stored.bans)) return new Map();
  return new Map(
    Object.entries(stored.bans).filter((entry): entry is [string, Ban] => isBan(entry[1])),
  );
}

function isBan(value: unknown): value is Ban {
  return isFields(value) && [value.status, value.since, value.waitMs].every(Number.isFinite);
}
