import { Pin } from "lucide-react";
import type { ReactNode } from "react";
import { useDashboard, useServices } from "../../lib/store/context";
import { pinsOf, setCardView } from "../../lib/store/state";
import { PINS_MAX } from "../../lib/windows/pins";
import { IconButton } from "../ui/button";

interface PinButtonProps {
  windowId: string;
  pin: string;
  label: string;
}

export function PinButton({ windowId, pin, label }: PinButtonProps): ReactNode {
  const { store } = useServices();
  const pins = useDashboard((state) => pinsOf(state, windowId));
  const pinned = pins.includes(pin);
  const toggle = (): void => {
    const next = pinned ? pins.filter((each) => each !== pin) : [...pins, pin];
    if (next.length <= PINS_MAX)
      return setCardView(store, windowId, { pins: next.length > 0 ? next : undefined });
    store.setState({ toast: { text: `${PINS_MAX} settings are pinned. Unpin one first.` } });
  };
  return (
    <IconButton
      icon={Pin}
      label={label}
      aria-pressed={pinned}
      className="size-6! aria-pressed:*:fill-current"
      onClick={toggle}
    />
  );
}
