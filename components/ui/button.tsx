import type { LucideIcon } from "lucide-react";
import { Tooltip } from "radix-ui";
import type { ComponentProps, ReactNode } from "react";

const BASE =
  "inline-flex shrink-0 items-center justify-center gap-1.5 rounded font-medium whitespace-nowrap disabled:opacity-45";

const LOOKS = {
  primary: "bg-accent text-on-accent enabled:hover:brightness-90",
  plain: "border border-edge text-ink enabled:hover:bg-hover",
  quiet:
    "text-soft enabled:hover:bg-hover enabled:hover:text-ink aria-expanded:bg-hover aria-pressed:bg-hover aria-pressed:text-ink",
};

type ButtonProps = ComponentProps<"button"> & { look?: keyof typeof LOOKS };

export function Button({ look = "plain", className = "", ...props }: ButtonProps): ReactNode {
  return (
    <button type="button" className={`${BASE} h-7 px-2.5 ${LOOKS[look]} ${className}`} {...props} />
  );
}

export function DownloadLink(props: ComponentProps<"a">): ReactNode {
  return <a download className={`${BASE} h-7 px-2.5 ${LOOKS.plain} hover:bg-hover`} {...props} />;
}

type IconButtonProps = ComponentProps<"button"> & { icon: LucideIcon; label: string };

export function IconButton({
  icon: Icon,
  label,
  className = "",
  ...props
}: IconButtonProps): ReactNode {
  return (
    <Tooltip.Root>
      <Tooltip.Trigger
        type="button"
        aria-label={label}
        className={`${BASE} size-7 ${LOOKS.quiet} ${className}`}
        // A dialog that opens or closes moves the focus, and the tip would take its next Escape.
        onFocus={(event) => event.preventDefault()}
        {...props}
      >
        <Icon size={15} aria-hidden />
      </Tooltip.Trigger>
      <Tooltip.Portal>
        <Tooltip.Content sideOffset={4} className="floating rounded px-2 py-1">
          {label}
        </Tooltip.Content>
      </Tooltip.Portal>
    </Tooltip.Root>
  );
}
