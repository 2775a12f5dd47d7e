import {
  type ComponentProps,
  createContext,
  type ReactNode,
  use,
  useEffect,
  useEffectEvent,
  useRef,
  useState,
} from "react";
import { messageOf } from "../../lib/store/requests";

/** Where a field says that its text was refused, once it has been closed and can't show that itself. */
export const UnseenFailures = createContext<(message: string) => void>(() => {});

export interface Typed {
  text: string;
  failure: string | null;
  /** What is in the field is not in force. */
  isPending: boolean;
  edit: (text: string) => void;
  /** Applies what is typed. */
  settle: () => void;
  discard: () => void;
}

/**
 * Text that is applied on Enter, or when its field is left or closed. Never sooner: on the way from
 * `250ms` to `2s` lies `250m`. What is refused stays beside its message, while `value` stays in force.
 */
export function useTyped(value: string, apply: (text: string) => Promise<void> | void): Typed {
  const [typed, setTyped] = useState<{ text: string; failure: string | null } | null>(null);
  const unsent = useRef<string | null>(null);
  const reportUnseen = use(UnseenFailures);
  const isOnPage = useRef(true);

  const [lastValue, setLastValue] = useState(value);
  if (value !== lastValue) {
    setLastValue(value);
    if (typed?.failure) setTyped(null);
  }

  const settle = async (): Promise<void> => {
    const text = unsent.current;
    if (text === null) return;
    unsent.current = null;
    const unlessRetyped = (next: typeof typed): void =>
      setTyped((now) => (now?.text === text ? next : now));
    try {
      await apply(text.trim());
      unlessRetyped(null);
    } catch (error) {
      if (!isOnPage.current) reportUnseen(messageOf(error));
      unlessRetyped({ text, failure: messageOf(error) });
    }
  };
  const onClosed = useEffectEvent(() => {
    if (typed?.failure) reportUnseen(typed.failure);
    void settle();
  });
  useEffect(() => {
    isOnPage.current = true;
    return () => {
      isOnPage.current = false;
      onClosed();
    };
  }, []);

  return {
    text: typed?.text ?? value,
    failure: typed?.failure ?? null,
    isPending: typed !== null,
    edit: (text) => {
      unsent.current = text;
      setTyped({ text, failure: null });
    },
    settle: () => void settle(),
    discard: () => {
      unsent.current = null;
      setTyped(null);
    },
  };
}

export function TypedInput({
  typed,
  className = "",
  ...props
}: ComponentProps<"input"> & { typed: Typed }): ReactNode {
  return (
    <input
      className={`field ${className}`}
      value={typed.text}
      aria-invalid={typed.failure !== null}
      data-pending={typed.isPending || undefined}
      autoComplete="off"
      autoCapitalize="off"
      enterKeyHint="done"
      spellCheck={false}
      onChange={(event) => typed.edit(event.target.value)}
      onBlur={typed.settle}
      onKeyDown={({ key }) => {
        if (key === "Enter") typed.settle();
        if (key === "Escape") typed.discard();
      }}
      {...props}
    />
  );
}
