import type { Platform } from "../binance/platform";

/** The platform with some of its calls replaced, so that what the connector's code is told can be seen. */
export function tapped(
  platform: Platform,
  taps: Partial<Pick<Platform, "get" | "connect">>,
): Platform {
  return {
    clock: platform.clock,
    banFile: platform.banFile,
    now: () => platform.now(),
    elapsed: () => platform.elapsed(),
    random: () => platform.random(),
    after: (delayMs, action) => platform.after(delayMs, action),
    connect: (url, listener) => platform.connect(url, listener),
    get: (url, timeoutMs) => platform.get(url, timeoutMs),
    close: () => platform.close(),
    ...taps,
  };
}
