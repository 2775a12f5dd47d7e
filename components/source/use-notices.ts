import { useEffect, useState } from "react";
import { NoticeFilter, UNHURRIED } from "../../lib/source/notice-filter";

const LOOK_EVERY_MS = 250;

/** The notices that a banner should show now. With `showsFirst`, those that it starts with don't wait. */
export function useNotices(
  notices: readonly string[],
  { pace = UNHURRIED, showsFirst = true } = {},
): { shown: string[]; dismiss: () => void } {
  const [filter] = useState(() => new NoticeFilter(pace, showsFirst ? notices : []));
  const [shown, setShown] = useState(filter.shown);
  // Each status brings a new list, mostly of the same texts.
  const given = JSON.stringify(notices);
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const look = (): void => {
      filter.see(JSON.parse(given) as string[], performance.now());
      setShown(filter.shown);
      if (filter.isChanging) timer = setTimeout(look, LOOK_EVERY_MS);
    };
    look();
    return () => clearTimeout(timer);
  }, [filter, given]);
  return {
    shown,
    dismiss() {
      filter.dismiss();
      setShown(filter.shown);
    },
  };
}
