import { X } from "lucide-react";
import { Dialog, Popover } from "radix-ui";
import type { ReactNode, RefObject } from "react";
import { IconButton } from "./button";

interface OverlayProps {
  title: string;
  open?: boolean;
  onOpenChange?: (open: boolean) => void;
  trigger?: ReactNode;
  className?: string;
  children: ReactNode;
}

/** In a field whose text is not yet applied, Escape takes back only that text. */
function keepOpenForField(event: KeyboardEvent): void {
  if (event.target instanceof HTMLElement && event.target.dataset.pending) event.preventDefault();
}

/** With no `trigger` of its own, it gives the focus back to `opener`. */
export function Modal({
  title,
  trigger,
  opener,
  className = "",
  children,
  ...root
}: OverlayProps & { opener?: RefObject<HTMLElement | null> }): ReactNode {
  return (
    <Dialog.Root {...root}>
      {trigger && <Dialog.Trigger asChild>{trigger}</Dialog.Trigger>}
      <Dialog.Portal>
        <Dialog.Overlay className="fixed inset-0 z-40 bg-shade" />
        <Dialog.Content
          aria-describedby={undefined}
          onEscapeKeyDown={keepOpenForField}
          onCloseAutoFocus={() => opener?.current?.focus()}
          className={`floating fixed top-[6dvh] left-1/2 flex max-h-[88dvh] max-w-[calc(100vw-1rem)] -translate-x-1/2 flex-col normal-nums ${className}`}
        >
          <Dialog.Title className="border-b py-3 pr-12 pl-4 text-sm font-semibold wrap-anywhere">
            {title}
          </Dialog.Title>
          {children}
          <Dialog.Close asChild>
            <IconButton icon={X} label="Close" className="absolute top-2 right-2" />
          </Dialog.Close>
        </Dialog.Content>
      </Dialog.Portal>
    </Dialog.Root>
  );
}

/** A panel beside its trigger. The page stays live and usable behind it. */
export function Flyout({
  title,
  trigger,
  className = "",
  children,
  align = "start",
  ...root
}: OverlayProps & { align?: "start" | "end" }): ReactNode {
  return (
    <Popover.Root {...root}>
      <Popover.Trigger asChild>{trigger}</Popover.Trigger>
      <Popover.Portal>
        <Popover.Content
          aria-label={title}
          align={align}
          onEscapeKeyDown={keepOpenForField}
          sideOffset={6}
          collisionPadding={8}
          className={`floating max-h-(--radix-popover-content-available-height) max-w-[calc(100vw-1rem)] overflow-y-auto ${className}`}
        >
          {children}
        </Popover.Content>
      </Popover.Portal>
    </Popover.Root>
  );
}
