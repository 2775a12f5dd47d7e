import { ChevronDown } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { useShallow } from "zustand/react/shallow";
import { groupOf, rowSymbolOf } from "../../engine/queries/definition";
import { formatExact } from "../../lib/format/numbers";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { setCardView } from "../../lib/store/state";
import { settingsOf } from "../../lib/windows/entries";
import { Button } from "../ui/button";
import { Menu, MenuCheck, MenuRule } from "../ui/menu";
import { useMembers } from "./use-markets";
import type { CardProps } from "./card-menus";

/** A stream can have many thousands. */
const KEYS_LISTED_MAX = 50;

export function SymbolMenu({ entry, view, symbol }: CardProps): ReactNode {
  const { say, name: nameOf, hasAmounts } = useWords();
  const { store } = useServices();
  const known = useDashboard(useShallow((state) => entry.symbols ?? state.status?.symbols ?? []));
  const choose = (symbol?: string): void => setCardView(store, entry.id, { symbol });
  const settings = settingsOf(entry);
  const members = useMembers(settings, symbol);
  const pinned = view.symbol === undefined ? undefined : rowSymbolOf(settings, view.symbol);
  // A group is listed once, and pinned by a member, which stays a symbol if the group is undone.
  const choices = useMemo(
    () => [...new Map(known.map((each) => [rowSymbolOf(settings, each), groupOf(settings, each)]))],
    [known, settings],
  );
  const listed = choices.filter(
    ([name], place) => hasAmounts || place < KEYS_LISTED_MAX || name === symbol,
  );
  return (
    <Menu
      align="start"
      trigger={
        <Button
          look="quiet"
          title={
            members.map((member) => member.symbol).join(" + ") || (hasAmounts ? undefined : symbol)
          }
          className="h-auto! min-h-7 max-w-full gap-0.5! px-1.5! text-left text-sm font-semibold! whitespace-normal! text-ink!"
        >
          <span className="min-w-0 wrap-anywhere">
            {symbol === undefined ? (hasAmounts ? "No symbol" : "No keys yet") : nameOf(symbol, 16)}
            {members.length > 0 && (
              <span className="text-xs font-normal text-muted">
                {" "}
                {members.map(({ label }) => label).join(" + ")}
              </span>
            )}
          </span>
          <ChevronDown size={13} aria-hidden className="shrink-0 text-muted" />
        </Button>
      }
    >
      <MenuCheck checked={view.symbol === undefined} onCheckedChange={() => choose()}>
        {say("Follow the page's symbol")}
      </MenuCheck>
      <MenuRule />
      {listed.map(([name, group]) => (
        <MenuCheck
          key={name}
          checked={pinned === name}
          onCheckedChange={() =>
            choose(group?.members.find((each) => known.includes(each)) ?? name)
          }
        >
          {group ? `${name}: ${group.members.join(" + ")}` : nameOf(name, 40)}{" "}
        </MenuCheck>
      ))}
      {listed.length < choices.length && (
        <p className="px-2 py-1 text-muted">
          The search in the top bar finds the other {formatExact(choices.length - listed.length)}.
        </p>
      )}
    </Menu>
  );
}
