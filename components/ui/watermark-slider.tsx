import { Slider } from "radix-ui";
import type { AriaAttributes, ReactNode } from "react";

/** The track of a delay or a lateness. The `thumb` is what a screen reader meets. */
export function WatermarkSlider({
  thumb,
  ...root
}: Slider.SliderProps & { thumb: AriaAttributes }): ReactNode {
  return (
    <Slider.Root
      {...root}
      className="relative flex h-6 flex-1 cursor-pointer touch-none items-center select-none data-disabled:cursor-default data-disabled:opacity-40"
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
