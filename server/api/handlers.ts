import { normalizeSymbol } from "../../engine/trades/symbols";
import { isDraftId } from "../../lib/api/draft-id";
import type { Reply } from "../../lib/api/routes";
import { statusOf, windowEntryOf } from "../published";
import type { WindowKeys } from "../windows/window-set";
import { accessHandlers } from "./access-handlers";
import { fileHandlers, paceOf } from "./file-handlers";
import type { ApiContext, Handlers } from "./handler";
import { layoutHandlers } from "./layout-handlers";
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
    ...fileHandlers(context),
    ...tapeHandlers(context),
    ...layoutHandlers(context),
    ...accessHandlers(context),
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
    getWindow: async ({ subject, request: { signal } }) =>
      windowEntryOf(
        isDraftId(subject)
          ? (await engine.read(subject, { signal })).window
          : engine.window(subject),
      ),
    createWindow: async ({ body: { position, newId, ...keys } }) =>
      windowEntryOf(await engine.createWindow(settable(keys), position, newId)),
    replaceWindows: async ({ body }) => ({
      windows: (await engine.replaceWindows(body.windows)).map(windowEntryOf),
    }),
    changeWindow: async ({ subject, body }) =>
      windowEntryOf(await engine.patchWindow(subject, settable(body))),
    removeWindow: async ({ subject }) => void (await engine.deleteWindow(subject)),
    orderWindows: async ({ body }) => ({
      windows: (await engine.reorderWindows(body.ids)).map(windowEntryOf),
    }),
  } satisfies Partial<Handlers>;
}

function sourceHandlers({ engine, gate }: ApiContext) {
  const health = (): Reply<"health"> => statusOf(engine, gate.readOnly);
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
    async openPastDay({ request, body: { speed, ...day } }) {
      await engine.sources.openPastDay(
        { ...day, symbol: normalizeSymbol(day.symbol) },
        paceOf(speed),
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
      engine.sources.setPlayback({ playing, speed: paceOf(speed) });
      return health();
    },
  } satisfies Partial<Handlers>;
}
