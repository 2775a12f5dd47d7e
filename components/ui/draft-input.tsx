import { type ComponentProps, type ReactNode, useEffect, useRef, useState } from "react";
import { messageOf } from "../../lib/store/requests";

const TYPING_PAUSE_MS = 600;

export interface Draft {
  text: string;
  failure: string | null;
  edit: (text: string) => void;
  /** Applies what is typed now, without waiting for a pause. */
  settle: () => void;
  discard: () => void;
}

/**
 * Text that is applied as it is typed. What is refused stays in the field beside its message,
 * while `value` stays in force.
 */
export function useDraft(value: string, apply: (text: string) => Promise<void> | void): Draft {
  const [typed, setTyped] = useState<{ text: string; failure: string | null } | null>(null);
  const pending = useRef<{ timer: ReturnType<typeof setTimeout>; text: string } | null>(null);
  const applyNow = useRef(apply);
  useEffect(() => {
    applyNow.current = apply;
  });

  const [lastValue, setLastValue] = useState(value);
  if (value !== lastValue) {
    setLastValue(value);
    if (typed?.failure) setTyped(null);
  }

  const cancel = (): void => {
    clearTimeout(pending.current?.timer);
    pending.current = null;
  };
  const commit = async (text: string, leaving: boolean): Promise<void> => {
    cancel();
    const unlessRetyped = (next: typeof typed): void =>
      setTyped((now) => (now?.text === text ? next : now));
    try {
      await applyNow.current(text.trim());
      // A space that was just typed must not vanish from under the caret.
      if (leaving || text === text.trim()) unlessRetyped(null);
    } catch (error) {
      unlessRetyped({ text, failure: messageOf(error) });
    }
  };

  return {
    text: typed?.text ?? value,
    failure: typed?.failure ?? null,
    edit: (text) => {
      cancel();
      setTyped({ text, failure: null });
      pending.current = {
        text,
        timer: setTimeout(() => void commit(text, false), TYPING_PAUSE_MS),
      };
    },
    settle: () => void (pending.current && commit(pending.current.text, true)),
    discard: () => {
      cancel();
      setTyped(null);
    },
  };
}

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
