import { Check, type LucideIcon } from "lucide-react";
import { DropdownMenu } from "radix-ui";
import type { ReactNode } from "react";

type CheckboxItemProps = DropdownMenu.DropdownMenuCheckboxItemProps;

const ITEM =
  "flex min-h-7 cursor-pointer items-center gap-2 rounded px-2 outline-none data-disabled:cursor-default data-disabled:opacity-45 data-highlighted:bg-hover";

export function Menu({
  trigger,
  children,
  align = "end",
}: {
  trigger: ReactNode;
  children: ReactNode;
  align?: "start" | "end";
}): ReactNode {
  return (
    <DropdownMenu.Root modal={false}>
      <DropdownMenu.Trigger asChild>{trigger}</DropdownMenu.Trigger>
      <DropdownMenu.Content
        align={align}
        sideOffset={4}
        collisionPadding={8}
        className="floating max-h-(--radix-dropdown-menu-content-available-height) max-w-80 min-w-48 overflow-y-auto p-1 text-xs font-normal"
      >
        {children}
      </DropdownMenu.Content>
    </DropdownMenu.Root>
  );
}

interface MenuItemProps {
  icon: LucideIcon;
  children: ReactNode;
  onSelect?: (event: Event) => void;
  /** Makes the item a download link. */
  href?: string;
  disabled?: boolean;
  /** A consequence that the item's name doesn't tell. */
  note?: string | false;
}

export function MenuItem({ icon: Icon, children, href, note, ...props }: MenuItemProps): ReactNode {
  const content = (
    <>
      <Icon
        size={14}
        aria-hidden
        className={`shrink-0 text-muted ${note ? "mt-2 self-start" : ""}`}
      />
      {note ? (
        <span className="py-1.5">
          {children} <span className="block text-2xs text-soft">{note}</span>
        </span>
      ) : (
        children
      )}
    </>
  );
  return (
    <DropdownMenu.Item className={ITEM} asChild={href !== undefined} {...props}>
      {href === undefined ? (
        content
      ) : (
        <a href={href} download>
          {content}
        </a>
      )}
    </DropdownMenu.Item>
  );
}

export function MenuCheck({
  children,
  aside,
  ...props
}: CheckboxItemProps & { aside?: ReactNode }): ReactNode {
  return (
    <DropdownMenu.CheckboxItem className={ITEM} {...props}>
      <Check
        size={14}
        aria-hidden
        className={props.checked ? "shrink-0 text-accent" : "invisible shrink-0"}
      />
      <span className="min-w-0 py-1 wrap-anywhere">{children}</span>
      {aside}
    </DropdownMenu.CheckboxItem>
  );
}

export function MenuHeading({ children }: { children: ReactNode }): ReactNode {
  return <DropdownMenu.Label className="caption px-2 py-1">{children}</DropdownMenu.Label>;
}

export function MenuRule(): ReactNode {
  return <DropdownMenu.Separator className="my-1 border-t" />;
}
