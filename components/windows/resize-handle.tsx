import { type CSSProperties, type ReactNode, useRef } from "react";

const KEY_STEP_PX = 24;

interface ResizeHandleProps {
  label: string;
  /** What it changes of the card before it. */
  dimension: "width" | "height";
  px: number;
  pxRange: [least: number, greatest: number];
  style: CSSProperties;
  /** Undefined is the usual size. */
  onResize: (px: number | undefined) => void;
}

/** The gap between two cards. A double click, or Enter, gives them their usual sizes. */
export function ResizeHandle({
  label,
  dimension,
  px,
  pxRange,
  style,
  onResize,
}: ResizeHandleProps): ReactNode {
  const isWidth = dimension === "width";
  const [least, greatest] = pxRange;
  const grip = useRef<number | null>(null);
  const placeOf = (event: { clientX: number; clientY: number }): number =>
    isWidth ? event.clientX : event.clientY;
  const resize = (wanted: number): void => onResize(Math.max(least, Math.min(greatest, wanted)));
  return (
    <div
      role="separator"
      tabIndex={0}
      aria-label={label}
      aria-orientation={isWidth ? "vertical" : "horizontal"}
      aria-valuenow={px}
      aria-valuemin={least}
      aria-valuemax={greatest}
      style={style}
      className={`group absolute flex touch-none items-center justify-center rounded ${isWidth ? "cursor-col-resize" : "cursor-row-resize"}`}
      onPointerDown={(event) => {
        event.currentTarget.setPointerCapture(event.pointerId);
        grip.current = placeOf(event) - px;
      }}
      onPointerMove={(event) => grip.current !== null && resize(placeOf(event) - grip.current)}
      onLostPointerCapture={() => (grip.current = null)}
      onDoubleClick={() => onResize(undefined)}
      onKeyDown={(event) => {
        const way = (isWidth ? ["ArrowLeft", "ArrowRight"] : ["ArrowUp", "ArrowDown"]).indexOf(
          event.key,
        );
        if (event.key === "Enter") onResize(undefined);
        if (way < 0) return;
        event.preventDefault();
        resize(px + (way === 0 ? -KEY_STEP_PX : KEY_STEP_PX));
      }}
    >
      <span
        className={`rounded-full bg-edge group-hover:bg-accent group-active:bg-accent ${isWidth ? "h-8 w-0.5" : "h-0.5 w-8"}`}
      />
    </div>
  );
}
