import type { ReactNode } from "react";
import { patchDefinition } from "../../engine/queries/definition";
import type { WindowEntry } from "../../lib/api/windows";
import { useDashboard, useWords } from "../../lib/store/context";
import { definitionOf, settingsOf } from "../../lib/windows/entries";
import { settingNote, type SliderSetting } from "../../lib/windows/slider-notes";

interface SliderNoteProps {
  entry: WindowEntry;
  setting: SliderSetting;
  id?: string;
  className?: string;
}

/** One line in a wide card and two in a narrow one, whatever the value, so a drag moves nothing. */
export function SliderNote({ entry, setting, id, className = "" }: SliderNoteProps): ReactNode {
  const { say } = useWords();
  const tried = useDashboard((state) => state.tried[entry.id]);
  const settings = tried ? patchDefinition(definitionOf(entry), tried) : settingsOf(entry);
  const { effect, flinkName } = settingNote(settings, setting);
  return (
    <p
      id={id}
      className={`flex flex-col gap-x-2 text-2xs/3.5 text-muted normal-nums @[54rem]:flex-row ${className}`}
    >
      <span className="text-soft">{say(effect)}</span>{" "}
      {flinkName && <span className="whitespace-nowrap">Flink: {flinkName}</span>}
    </p>
  );
}
