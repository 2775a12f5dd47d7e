import { type LucideIcon, X } from "lucide-react";
import type { ReactNode, SyntheticEvent } from "react";
import { IconButton } from "../ui/button";
import { MessageText } from "../ui/notes";

const TONES = {
  plain: ["bg-panel", "text-muted"],
  warn: ["bg-warn-wash", "text-warn"],
  bad: ["bg-down/12", "text-down"],
};

interface BannerProps {
  tone: keyof typeof TONES;
  icon: LucideIcon;
  title: string;
  details?: readonly string[];
  /** Gives it a button that dismisses it, as Escape then does from within. */
  onDismiss?: () => void;
  dismissLabel?: string;
  children?: ReactNode;
}

export function Banner({
  tone,
  icon: Icon,
  title,
  details = [],
  onDismiss,
  dismissLabel = "Dismiss this notice",
  children,
}: BannerProps): ReactNode {
  const [background, colour] = TONES[tone];
  const dismiss = ({ currentTarget }: SyntheticEvent): void => {
    // The focus would be lost with the button, so the banners' section takes it.
    currentTarget.closest("section")?.focus({ preventScroll: true });
    onDismiss?.();
  };
  return (
    <div
      className={`relative flex min-h-8 flex-wrap items-center gap-x-3 gap-y-1 border-b px-3 py-1 ${onDismiss ? "pr-11 max-sm:*:[button]:not-last:ml-5.5" : ""} ${background}`}
      onKeyDown={onDismiss && ((event) => event.key === "Escape" && dismiss(event))}
    >
      <p
        role={tone === "bad" ? "alert" : "status"}
        className="relative min-w-0 flex-1 basis-64 pl-5.5 wrap-anywhere text-soft"
      >
        <Icon size={14} aria-hidden className={`absolute top-px left-0 ${colour}`} />
        <strong className="font-semibold text-ink">{title}</strong>{" "}
        <MessageText text={details.join(" ")} />
      </p>
      {children}
      {onDismiss && (
        <IconButton
          icon={X}
          label={dismissLabel}
          className="absolute right-3 size-6! max-sm:top-1"
          onClick={dismiss}
        />
      )}
    </div>
  );
}
