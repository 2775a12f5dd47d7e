import { type ReactNode, useState } from "react";
import { formatTime } from "../../lib/format/times";
import { readTimeOfDay } from "../../lib/rewind/time-of-day";
import { useDashboard, useServices, useWords } from "../../lib/store/context";

/** The arrival clock at the moment shown. Another time can be typed over it. */
export function TimeField({ at, from, to }: { at: number; from: number; to: number }): ReactNode {
  const { say } = useWords();
  const { store, rewind } = useServices();
  const clock = useDashboard(({ view }) => view.clock);
  const [typed, setTyped] = useState<string | null>(null);
  const apply = (): void => {
    if (typed === null) return;
    const read = readTimeOfDay(typed, clock, { at, from, to });
    if (typeof read === "string")
      return store.setState({ toast: { text: say(read), failed: true } });
    setTyped(null);
    rewind.goTo({ at: read });
  };
  return (
    <input
      aria-label="Time shown"
      title="The time by the arrival clock. Type another, and press Enter."
      className="field w-26 shrink-0 text-center font-medium"
      value={typed ?? formatTime(at, clock, 1)}
      autoComplete="off"
      spellCheck={false}
      onFocus={() => rewind.stop()}
      onChange={({ target }) => setTyped(target.value)}
      onBlur={() => setTyped(null)}
      onKeyDown={({ key }) => {
        if (key === "Enter") apply();
        if (key === "Escape") setTyped(null);
      }}
    />
  );
}
