import { Combine } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import type { Settings } from "../../engine/queries/definition";
import { useWords } from "../../lib/store/context";
import { choicesOf } from "../../lib/windows/choices";
import { withMarketsCombined } from "../../lib/windows/markets";
import { Button } from "../ui/button";
import { TextSetting, useChoice } from "../ui/setting-rows";
import type { ApplyChanges } from "./definition-form";
import { useMarketSymbols } from "./use-markets";

/** The groups that would combine every coin's markets, or null if the definition has them all. */
export function useMarketsCombined(settings: Settings): string[] | null {
  const tapeSymbols = useMarketSymbols();
  return useMemo(() => withMarketsCombined(settings, tapeSymbols), [settings, tapeSymbols]);
}

export function CombineSetting({
  settings,
  apply,
}: {
  settings: Settings;
  apply: ApplyChanges;
}): ReactNode {
  const { help } = choicesOf(useWords());
  const groups = useMarketsCombined(settings);
  const [failure, choose] = useChoice((combine: string[]) => apply({ combine }));
  return (
    <div className="space-y-1">
      <TextSetting
        label="Combine"
        help={help.combine}
        value={settings.definition.combine?.join(",")}
        placeholder="Nothing"
        apply={(combine) => apply({ combine })}
      />
      {groups && (
        <div className="ml-22 space-y-0.5">
          <Button className="h-6!" onClick={() => choose(groups)}>
            <Combine size={13} aria-hidden /> Combine each coin&apos;s markets
          </Button>
          {failure && (
            <p role="alert" className="text-2xs wrap-anywhere text-down">
              {failure}
            </p>
          )}
        </div>
      )}
    </div>
  );
}
