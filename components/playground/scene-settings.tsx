import { type ReactNode, useId } from "react";
import { isBars, isGrid, whyNoQuiet } from "../../engine/queries/definition";
import type { WindowShape } from "../../engine/queries/window-shape";
import { formatDuration } from "../../engine/time/duration";
import { WINDOW_KINDS } from "../../lib/windows/kinds";
import { TypedInput, useTyped } from "../ui/typed-input";
import { WatermarkSlider } from "../ui/watermark-slider";
import { ChoiceSetting, TextSetting } from "../ui/setting-rows";
import { ShapeSetting } from "../windows/definition-form";
import { SidePane } from "./pane";
import type { SceneControls } from "./use-scene";

/** Sizes that suit a few events over a few seconds. */
const FIRST_SIZES: Record<WindowShape["kind"], string> = {
  tumbling: "5s",
  sliding: "10s/5s",
  cumulative: "10s/2s",
  session: "3s",
  count: "3",
  volume: "3",
  notional: "300",
};

const WATERMARKS = {
  shared: { label: "Shared", help: "The newest event of any key moves it." },
  symbol: { label: "For each key", help: "Only a key's own events move its watermark." },
  slowest: { label: "Slowest key", help: "It goes only as far as every key has come." },
};

const TIMES = {
  event: { label: "Event time", help: "" },
  ingestion: { label: "Ingestion time", help: "An event is placed by its arrival." },
  processing: { label: "Processing time", help: "By arrival, and the clock fires windows." },
};

const WAITS = {
  delay: {
    label: "Delay",
    help: "How far the watermark trails.",
    flink: "forBoundedOutOfOrderness",
  },
  lateness: {
    label: "Lateness",
    help: "How long a fired window is kept.",
    flink: "allowedLateness",
  },
};
const SLIDER_MS = { max: 10_000, step: 250 };

export function SceneSettings({
  controls: { scene, change },
}: {
  controls: SceneControls;
}): ReactNode {
  const { settings } = scene;
  const { shape, definition, watermark, time } = settings;
  const text = (
    key: "idle" | "quiet" | "offset",
    label: string,
    placeholder: string,
    help?: string,
  ): ReactNode => (
    <TextSetting
      label={label}
      help={help}
      value={definition[key]}
      placeholder={placeholder}
      apply={(value) => change({ [key]: value })}
    />
  );
  return (
    <SidePane title="Settings" className="">
      <div className="min-h-0 space-y-1.5 overflow-y-auto px-3 py-2 [&>div]:grid-cols-[4.25rem_1fr]">
        <ChoiceSetting
          label="Window"
          value={shape.kind}
          choices={WINDOW_KINDS}
          apply={(kind) => change({ window: `${kind}:${FIRST_SIZES[kind]}` })}
        />
        <ShapeSetting key={shape.kind} settings={settings} apply={change} />
        {isGrid(shape) && text("offset", "Offset", "0")}
        {!isBars(shape) && (
          <>
            <ChoiceSetting
              label="Watermark"
              value={watermark}
              choices={WATERMARKS}
              apply={(watermark) => change({ watermark })}
            />
            {watermark === "slowest" &&
              text("idle", "Idle", "30s", "A key silent for longer is left out.")}
            {!whyNoQuiet(watermark, time) &&
              text("quiet", "Quiet", "Never", "After this silence, the clock moves it.")}
            <ChoiceSetting
              label="Time"
              value={time}
              choices={TIMES}
              apply={(time) => change({ time })}
            />
          </>
        )}
      </div>
    </SidePane>
  );
}

function WaitSlider({
  controls: { scene, change },
  setting,
}: {
  controls: SceneControls;
  setting: keyof typeof WAITS;
}): ReactNode {
  const { label, help, flink } = WAITS[setting];
  const { settings } = scene;
  const id = useId();
  const value = settings.definition[setting];
  const typed = useTyped(value, (text) => change({ [setting]: text || null }));
  const disabled = setting === "lateness" && settings.time === "processing";
  return (
    <div className="min-w-0">
      <div className="flex items-center gap-2.5">
        <label htmlFor={id} className="font-medium text-soft max-sm:w-13">
          {label}
        </label>
        <WatermarkSlider
          {...SLIDER_MS}
          value={[
            Math.min(SLIDER_MS.max, setting === "delay" ? settings.delayMs : settings.latenessMs),
          ]}
          disabled={disabled}
          onValueChange={([ms = 0]) => change({ [setting]: formatDuration(ms) })}
          thumb={{ "aria-label": label, "aria-valuetext": value }}
        />
        <TypedInput
          id={id}
          typed={typed}
          disabled={disabled}
          aria-describedby={`${id}-note`}
          className="h-6 w-18 text-right"
        />
      </div>
      <p
        id={`${id}-note`}
        role={typed.failure ? "alert" : undefined}
        className={`text-2xs wrap-anywhere ${typed.failure ? "text-down" : "text-muted"}`}
      >
        {typed.failure ?? `${help} Flink: ${flink}`}
      </p>
    </div>
  );
}

export function WaitSliders({ controls }: { controls: SceneControls }): ReactNode {
  return (
    <div className="grid shrink-0 gap-x-5 gap-y-1.5 border-t px-3 py-1.5 sm:grid-cols-2">
      <WaitSlider controls={controls} setting="delay" />
      <WaitSlider controls={controls} setting="lateness" />
    </div>
  );
}
