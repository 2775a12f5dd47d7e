import { type RefObject, useEffect, useState, useSyncExternalStore } from "react";

export interface Size {
  width: number;
  height: number;
}

export function useSize(ref: RefObject<HTMLElement | null>): Size {
  const [size, setSize] = useState({ width: 0, height: 0 });
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      const { width, height } = entry!.contentRect;
      setSize({ width: Math.floor(width), height: Math.floor(height) });
    });
    observer.observe(ref.current!);
    return () => observer.disconnect();
  }, [ref]);
  return size;
}

export function useOnScreen(ref: RefObject<HTMLElement | null>): boolean {
  const [onScreen, setOnScreen] = useState(false);
  useEffect(() => {
    const observer = new IntersectionObserver((entries) =>
      setOnScreen(entries.at(-1)!.isIntersecting),
    );
    observer.observe(ref.current!);
    return () => observer.disconnect();
  }, [ref]);
  return onScreen;
}

const DESKTOP = "(min-width: 64rem)";

function watchDesktop(onChange: () => void): () => void {
  const query = matchMedia(DESKTOP);
  query.addEventListener("change", onChange);
  return () => query.removeEventListener("change", onChange);
}

/** Tailwind's `lg`: the cards and the panel lie side by side, and share one screen. */
export function useIsDesktop(): boolean {
  return useSyncExternalStore(
    watchDesktop,
    () => matchMedia(DESKTOP).matches,
    () => true,
  );
}
