import { Check, Copy } from "lucide-react";
import { type ReactNode, type RefObject, useState } from "react";
import { Button } from "./button";
import { copyText } from "./clipboard";

interface CopyButtonProps {
  text: string;
  /** The element that shows the text. It is selected if the browser won't copy. */
  shownIn: RefObject<HTMLElement | null>;
}

export function CopyButton({ text, shownIn }: CopyButtonProps): ReactNode {
  const [tried, setTried] = useState<{ text: string; done: boolean }>();
  const copied = tried?.text === text ? tried.done : null;
  const copy = async (): Promise<void> => {
    const done = await copyText(text);
    if (!done) getSelection()?.selectAllChildren(shownIn.current!);
    setTried({ text, done });
  };
  return (
    <div className="ml-auto flex items-center justify-end gap-3">
      <p role="status" className="text-muted">
        {copied === false &&
          "The browser won't copy here. It is selected: copy it with the keyboard."}
      </p>
      <Button look="primary" onClick={() => void copy()}>
        {copied ? <Check size={14} aria-hidden /> : <Copy size={14} aria-hidden />}
        {copied ? "Copied" : "Copy"}
      </Button>
    </div>
  );
}
