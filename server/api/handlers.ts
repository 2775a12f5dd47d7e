import { normalizeSymbol } from "../../engine/trades/symbols";
import type { Reply } from "../../lib/api/routes";
import type { Speed } from "../../lib/api/status";
import { LIMITS } from "../limits";
import { statusOf, windowEntryOf } from "../published";
import { formatSize } from "../../engine/size";
import type { WindowKeys } from "../windows/window-set";
import { limitedBody } from "./body";
import type { ApiContext, Handlers } from "./handler";
import { momentHandlers } from "./moment-handlers";
import { openApiDocument } from "./openapi";
import { overviewHandlers } from "./overview-handlers";
import { readHandlers } from "./read-handlers";
import { scoreHandlers } from "./score-handlers";
import { tapeHandlers } from "./tape-handlers";

export function handlersOf(context: ApiContext): Handlers {
  return {
    ...windowHandlers(context),
    ...readHandlers(context),
    ...scoreHandlers(context),
    ...overviewHandlers(context),
    ...momentHandlers(context),
    ...sourceHandlers(context),
    ...tapeHandlers(context),
    metrics: () => context.metrics.scrape(),
    openApi: openApiDocument,
  };
}

function settable(keys: WindowKeys): WindowKeys {
  const given = Object.entries(keys);
  return Object.fromEntries(
    given.filter(([key]) => !["id", "generation", "fixed", "problem", "events"].includes(key)),
  );
}

function windowHandlers({ engine }: ApiContext) {
  return {
    listWindows: () => ({ windows: engine.windows().map(windowEntryOf) }),
    getWindow: ({ subject }) => windowEntryOf(engine.window(subject)),
    createWindow: async ({ body: { position, ...keys } }) =>
      windowEntryOf(await engine.createWindow(settable(keys), position)),
    changeWindow: async ({ subject, body }) =>
      windowEntryOf(await engine.patchWindow(subject, settable(body))),
    removeWindow: async ({ subject }) => void (await engine.deleteWindow(subject)),
    orderWindows: async ({ body }) => ({
      windows: (await engine.reorderWindows(body.ids)).map(windowEntryOf),
    }),
  } satisfies Partial<Handlers>;
}

function sourceHandlers({ engine, readOnly, uploadBytesMax }: ApiContext) {
  const health = (): Reply<"health"> => statusOf(engine, readOnly);
  const pace = (speed?: Speed): number | undefined => (speed === "max" ? Infinity : speed);
  return {
    health,
    searchSymbols: async ({ query }) => ({ symbols: await engine.searchSymbols(query.search) }),
    addSymbol: ({ body }) => engine.sources.addSymbol(normalizeSymbol(body.symbol)).then(health),
    removeSymbol: ({ subject }) =>
      engine.sources.removeSymbol(normalizeSymbol(subject)).then(health),
    switchSource: ({ body }) => engine.sources.switchTo(body.source).then(health),
    followBusiest: ({ body }) => engine.sources.followBusiest(body.count).then(health),
    retrySource() {
      engine.sources.requireSource().setup.source.retryNow?.();
      return health();
    },
    upload({ request, query: { name, speed, ...reading } }) {
      const limit = `${formatSize(uploadBytesMax)} for an upload (--max-upload)`;
      const body = limitedBody(request, uploadBytesMax, limit);
      // The query has only the last of a parameter that is repeated.
      const where = new URL(request.url).searchParams.getAll("where").filter(Boolean);
      const options = {
        ...reading,
        where: where.length > 0 ? where : undefined,
        unpackedBytesMax: uploadBytesMax * LIMITS.unpackedTimesUpload,
      };
      return engine.sources.playUpload({ name, body, options, speed: pace(speed) }).then(health);
    },
    async openPastDay({ request, body: { speed, ...day } }) {
      await engine.sources.openPastDay(
        { ...day, symbol: normalizeSymbol(day.symbol) },
        pace(speed),
        request.signal,
      );
      return health();
    },
    cancelPastDay() {
      engine.sources.pastDay.cancel();
      return health();
    },
    backToLive: () => engine.sources.backToLive().then(health),
    playback({ body: { playing, speed } }) {
      engine.sources.setPlayback({ playing, speed: pace(speed) });
      return health();
    },
  } satisfies Partial<Handlers>;
}
