import { ArrowLeft, Check, Link, SunMoon } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { EXAMPLES } from "../../lib/playground/examples";
import { toggleTheme } from "../../lib/theme";
import { IconButton } from "../ui/button";
import { copyText } from "../ui/clipboard";
import type { SceneControls } from "./use-scene";

export function PlaygroundBar({ controls }: { controls: SceneControls }): ReactNode {
  const { scene, link, open } = controls;
  const [tried, setTried] = useState<{ link: string; done: boolean }>();
  const copied = tried?.link === link ? tried.done : null;
  const copy = async (): Promise<void> =>
    setTried({ link, done: await copyText(location.origin + location.pathname + link) });
  const shownTab = useRef<HTMLAnchorElement>(null);
  useEffect(() => {
    const tab = shownTab.current;
    const row = tab?.parentElement;
    if (tab && row) row.scrollLeft = tab.offsetLeft - (row.clientWidth - tab.clientWidth) / 2;
  }, [scene.example]);

  return (
    <header className="flex shrink-0 flex-wrap items-center gap-x-2 gap-y-1 border-b bg-panel px-3 py-1.5">
      <a
        href="/"
        className="-ml-1.5 inline-flex h-7 items-center gap-1.5 rounded px-1.5 font-medium text-soft hover:bg-hover hover:text-ink"
      >
        <ArrowLeft size={14} aria-hidden /> Dashboard
      </a>
      <h1 className="border-l pr-2 pl-3 text-sm font-semibold tracking-tight">Playground</h1>
      <nav
        aria-label="Examples"
        className="relative flex min-w-0 gap-0.5 overflow-x-auto max-lg:order-1 max-lg:w-full lg:flex-1"
      >
        {EXAMPLES.map((example) => (
          <a
            key={example.id}
            ref={example === scene.example ? shownTab : undefined}
            href={`#example=${example.id}`}
            aria-current={example === scene.example ? "page" : undefined}
            className="inline-flex h-7 shrink-0 items-center rounded px-2.5 font-medium text-muted hover:text-ink aria-[current]:bg-hover aria-[current]:text-ink"
            onClick={(click) => {
              if (click.metaKey || click.ctrlKey || click.shiftKey) return;
              click.preventDefault();
              open(example);
            }}
          >
            {example.title}
          </a>
        ))}
      </nav>
      <div className="ml-auto flex items-center gap-0.5">
        <p aria-live="polite" className="pr-1 text-muted">
          {copied !== null && (copied ? "Copied" : "Copy the address")}
        </p>
        <IconButton
          icon={copied ? Check : Link}
          label="Copy a link to these events"
          onClick={() => void copy()}
        />
        <IconButton icon={SunMoon} label="Switch between dark and light" onClick={toggleTheme} />
      </div>
    </header>
  );
}
