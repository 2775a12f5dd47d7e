import { type ReactNode, useId } from "react";

interface SidePaneProps {
  title: string;
  /** Beside the title. */
  tools?: ReactNode;
  className: string;
  children: ReactNode;
}

export function SidePane({ title, tools, className, children }: SidePaneProps): ReactNode {
  const id = useId();
  return (
    <section
      aria-labelledby={id}
      className={`flex min-h-0 flex-col overflow-hidden rounded-lg border bg-panel ${className}`}
    >
      <div className="flex h-8 shrink-0 items-center border-b pr-1 pl-3">
        <h2 id={id} className="mr-auto text-sm font-semibold">
          {title}
        </h2>
        {tools}
      </div>
      {children}
    </section>
  );
}
