import { messageOf } from "../../engine/errors";
import { normalizeSymbol } from "../../engine/trades/symbols";
import type { Layout } from "../../lib/api/layouts";
import type { SourceSwitch } from "./source-switch";

/** Has the served source follow the symbols that a layout shows. Answers a notice for each that it can't. */
export async function followSymbolsOf(
  sources: SourceSwitch,
  { symbol, cards }: Layout,
): Promise<string[]> {
  const { served } = sources;
  await served?.begun;
  if (!served?.setup.can.subscribe || served !== sources.served) return [];
  const notices = [];
  for (const wanted of new Set([symbol, ...cards.map(({ look }) => look?.symbol)])) {
    if (wanted === undefined || served.sourceStatus().symbols?.includes(wanted)) continue;
    try {
      await sources.addSymbol(normalizeSymbol(wanted));
    } catch (error) {
      notices.push(`The layout's ${wanted} is not followed. ${messageOf(error)}`);
    }
  }
  return notices;
}
