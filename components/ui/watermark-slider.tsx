import { Slider } from "radix-ui";
import { type AriaAttributes, type ReactNode, useRef } from "react";

/** A finger that has moved this far sideways is dragging, and not scrolling. */
const DRAG_MIN_PX = 8;

/** The track of a delay or a lateness. The `thumb` is what a screen reader meets. */
export function WatermarkSlider({
  thumb,
  onValueChange,
  className = "",
  ...root
}: Slider.SliderProps & { thumb: AriaAttributes }): ReactNode {
  /** A touch that may yet turn out to be a scroll of the page, and the value that it is on. */
  const undecided = useRef<{ x: number; y: number; value?: number[] } | null>(null);
  const decide = (): void => {
    const value = undecided.current?.value;
    undecided.current = null;
    if (value) onValueChange?.(value);
  };
  return (
    <Slider.Root
      {...root}
      onValueChange={(value) => {
        if (undecided.current) undecided.current.value = value;
        else onValueChange?.(value);
      }}
      onPointerDownCapture={({ pointerType, clientX: x, clientY: y }) => {
        undecided.current = pointerType === "touch" ? { x, y } : null;
      }}
      onPointerMoveCapture={({ clientX, clientY }) => {
        if (!undecided.current) return;
        const across = Math.abs(clientX - undecided.current.x);
        if (across >= DRAG_MIN_PX && across > Math.abs(clientY - undecided.current.y)) decide();
      }}
      onPointerUpCapture={({ clientY }) => {
        // A page that is too short to scroll cancels nothing.
        if (Math.abs(clientY - (undecided.current?.y ?? 0)) < DRAG_MIN_PX) decide();
        undecided.current = null;
      }}
      style={{ touchAction: "pan-y" }}
      onPointerCancel={() => (undecided.current = null)}
      className={`relative flex h-6 flex-1 cursor-pointer items-center select-none data-disabled:cursor-default data-disabled:opacity-40 ${className}`}
    >
      <Slider.Track className="relative h-[3px] flex-1 rounded-full bg-edge">
        <Slider.Range className="absolute h-full rounded-full bg-watermark" />
      </Slider.Track>
      <Slider.Thumb
        {...thumb}
        className="block size-3.5 rounded-full border-2 border-watermark bg-panel outline-offset-2"
      />
    </Slider.Root>
  );
}
