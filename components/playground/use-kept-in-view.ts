import { type RefObject, useEffect } from "react";

/** Scrolls a box to its current step. `scrollIntoView` would move the whole page on a phone. */
export function useKeptInView(box: RefObject<HTMLElement | null>, step: number): void {
  useEffect(() => {
    const row = box.current?.querySelector("[aria-current=step], [data-current]");
    if (!row) return;
    const [outer, inner] = [box.current!.getBoundingClientRect(), row.getBoundingClientRect()];
    box.current!.scrollBy(
      0,
      Math.min(0, inner.top - outer.top) || Math.max(0, inner.bottom - outer.bottom),
    );
  }, [box, step]);
}
