import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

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
  children?: ReactNode;
}

export function Banner({
  tone,
  icon: Icon,
  title,
  details = [],
  children,
}: BannerProps): ReactNode {
  const [background, colour] = TONES[tone];
  return (
    <div
      className={`flex min-h-8 flex-wrap items-center gap-x-3 gap-y-1 border-b px-3 py-1 ${background}`}
    >
      <p
        role={tone === "bad" ? "alert" : "status"}
        className="relative min-w-0 flex-1 basis-64 pl-5.5 wrap-anywhere text-soft"
      >
        <Icon size={14} aria-hidden className={`absolute top-px left-0 ${colour}`} />
        <strong className="font-semibold text-ink">{title}</strong> {details.join(" ")}
      </p>
      {children}
    </div>
  );
}
