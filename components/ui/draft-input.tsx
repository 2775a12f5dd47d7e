import type { ComponentProps, ReactNode } from "react";
import type { Draft } from "./use-draft";

export function DraftInput({
  draft,
  className = "",
  ...props
}: ComponentProps<"input"> & { draft: Draft }): ReactNode {
  return (
    <input
      className={`field ${className}`}
      value={draft.text}
      aria-invalid={draft.failure !== null}
      autoComplete="off"
      autoCapitalize="off"
      spellCheck={false}
      onChange={(event) => draft.edit(event.target.value)}
      onBlur={draft.settle}
      onKeyDown={({ key }) => {
        if (key === "Enter") draft.settle();
        if (key === "Escape") draft.discard();
      }}
      {...props}
    />
  );
}
