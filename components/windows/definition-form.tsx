import { type ReactNode, useId } from "react";
import {
  formatLength,
  isBars,
  isGrid,
  periodMsOf,
  type Settings,
  takesZone,
  whyNoQuiet,
} from "../../engine/queries/definition";
import type { WindowChanges } from "../../lib/api/windows";
import { useWords } from "../../lib/store/context";
import { choicesOf } from "../../lib/windows/choices";
import { describeWindow } from "../../lib/windows/describe";
import { keyText } from "../../lib/windows/entries";
import { TIMEFRAMES, WINDOW_KINDS } from "../../lib/windows/kinds";
import { TypedInput, useTyped } from "../ui/typed-input";
import { Segmented } from "../ui/segmented";
import { ChoiceSetting, SettingRow, TextSetting, useChoice } from "../ui/setting-rows";
import { CombineSetting } from "./combine-setting";

/** Applies a change, or rejects with what is wrong with it. */
export type ApplyChanges = (changes: WindowChanges) => Promise<void> | void;

/** The parts of the `window` key share one typed, since each is only valid given the other. */
export function ShapeSetting({
  settings,
  apply,
  offersCalendar,
  kinds = WINDOW_KINDS,
}: {
  settings: Settings;
  apply: ApplyChanges;
  offersCalendar?: boolean;
  kinds?: typeof WINDOW_KINDS;
}): ReactNode {
  const id = useId();
  const { shape } = settings;
  const { kind } = shape;
  const { parts, partsHelp, calendarHelp = partsHelp } = kinds[kind];
  const typed = useTyped(settings.definition.window.slice(kind.length + 1), (text) =>
    apply({ window: `${kind}:${text.replace(/\/$/, "")}` }),
  );
  const values = parts.map((_, index) => typed.text.split("/")[index] ?? "");
  const input = (index: number): ReactNode => (
    <TypedInput
      id={index === 0 ? id : `${id}-second`}
      className="w-full"
      aria-describedby={`${id}-note`}
      typed={{
        ...typed,
        text: values[index]!,
        edit: (text) => typed.edit(values.with(index, text.replaceAll("/", "")).join("/")),
      }}
    />
  );
  return (
    <SettingRow
      id={id}
      label={parts[0]!}
      help={offersCalendar ? calendarHelp : partsHelp}
      failure={typed.failure}
    >
      <div className="flex items-center gap-2">
        {input(0)}
        {parts[1] && (
          <>
            <label htmlFor={`${id}-second`} className="font-medium text-soft">
              {parts[1]}
            </label>
            {input(1)}
          </>
        )}
      </div>
      {offersCalendar && shape.kind === "tumbling" && (
        <div className="col-start-2 min-w-0 [&_button]:px-0.5">
          <Segmented
            label="Timeframe"
            value={formatLength(shape.sizeMs, shape.calendar)}
            options={TIMEFRAMES.map((size) => [size, size])}
            onChange={(size) => {
              typed.edit(size);
              typed.settle();
            }}
          />
        </div>
      )}
    </SettingRow>
  );
}

function FillSetting({ value, apply }: { value: boolean; apply: ApplyChanges }): ReactNode {
  const { help } = choicesOf(useWords());
  const id = useId();
  const [failure, choose] = useChoice((fill: boolean) => apply({ fill }));
  return (
    <SettingRow id={id} label="Fill" failure={failure}>
      <label className="flex items-center gap-2 text-soft">
        <input
          id={id}
          type="checkbox"
          className="size-3.5 accent-accent"
          checked={value}
          onChange={(event) => choose(event.target.checked)}
        />
        {help.fill}
      </label>
    </SettingRow>
  );
}

/** Every zone is a multiple of this from UTC, so none moves the edges of a length that divides it. */
const ZONE_STEP_MS = 15 * 60_000;

function offersZone({ shape, zone }: Settings): boolean {
  return takesZone(shape) && (zone !== null || ZONE_STEP_MS % periodMsOf(shape)! !== 0);
}

interface DefinitionFormProps {
  name: string;
  settings: Settings;
  apply: ApplyChanges;
  disabled?: boolean;
}

/** Every key of a definition. Keys that don't apply to the kind of window are left out. */
export function DefinitionForm({
  name,
  settings,
  apply,
  disabled,
}: DefinitionFormProps): ReactNode {
  const words = useWords();
  const { kinds, offeredKinds, watermarks, times, help } = choicesOf(words);
  const { shape, definition } = settings;
  const text = (
    key: "delay" | "lateness" | "idle" | "quiet" | "offset" | "zone" | "symbols" | "disorder",
    placeholder: string,
    suggestions?: string[],
  ): ReactNode => (
    <TextSetting
      label={words.say(key[0]!.toUpperCase() + key.slice(1))}
      help={help[key]}
      value={keyText(definition, key)}
      placeholder={placeholder}
      suggestions={suggestions}
      apply={(value) => apply({ [key]: value })}
    />
  );
  return (
    <fieldset disabled={disabled} className="min-w-0 space-y-2.5">
      <TextSetting
        label="Name"
        value={name}
        placeholder={describeWindow(settings)}
        apply={(name) => apply({ name })}
      />
      <ChoiceSetting
        label="Kind"
        value={shape.kind}
        choices={kinds}
        offered={offeredKinds}
        apply={(kind) => apply({ window: `${kind}:${WINDOW_KINDS[kind].example}` })}
      />
      <ShapeSetting
        key={shape.kind}
        settings={settings}
        apply={apply}
        kinds={kinds}
        offersCalendar
      />
      {isGrid(shape) && text("offset", "0")}
      {offersZone(settings) && text("zone", "UTC", Intl.supportedValuesOf("timeZone"))}
      {shape.kind === "tumbling" && <FillSetting value={settings.fill} apply={apply} />}
      <hr />
      {!isBars(shape) && (
        <>
          {text("delay", "1s")}
          {text("lateness", "0")}
          <ChoiceSetting
            label="Watermark"
            value={settings.watermark}
            choices={watermarks}
            apply={(watermark) => apply({ watermark })}
          />
          {settings.watermark === "slowest" && text("idle", "30s")}
          {!whyNoQuiet(settings.watermark, settings.time) && text("quiet", "Never")}
          <ChoiceSetting
            label="Time"
            value={settings.time}
            choices={times}
            apply={(time) => apply({ time })}
          />
          <hr />
        </>
      )}
      {text("symbols", "All")}
      <CombineSetting {...{ settings, apply }} />
      {text("disorder", "None")}
    </fieldset>
  );
}
