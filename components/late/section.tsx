import type { ReactNode } from "react";
import type { WindowEntry } from "../../lib/api/windows";

/** What the panel is about: one window, and one symbol or (undefined) all. */
export interface PanelScope {
  entry: WindowEntry;
  symbol: string | undefined;
}

interface SectionProps {
  title: string;
  /** Its name, where the title changes. */
  label?: string;
  aside?: ReactNode;
  /** Its reply, or why there is none. With neither it is still loading. */
  reply: unknown;
  failure?: string;
  className?: string;
  children: ReactNode;
}

export function Section({
  title,
  label = title,
  aside,
  reply,
  failure,
  className = "",
  children,
}: SectionProps): ReactNode {
  return (
    <section
      aria-label={label}
      aria-busy={!reply && !failure}
      className={`flex flex-col gap-1 border-t px-3 py-1.5 ${className}`}
    >
      <div className="flex items-center justify-between gap-2">
        <h3 className="caption whitespace-nowrap">{title}</h3>
        {aside}
      </div>
      {failure ? <p className="text-down">{failure}</p> : children}
    </section>
  );
}
