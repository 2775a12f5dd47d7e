import { type ReactNode, useId, useState } from "react";
import { messageOf } from "../../lib/store/requests";
import { TypedInput, useTyped } from "./typed-input";
import { Select } from "./select";

interface SettingRowProps {
  id: string;
  label: string;
  help?: string;
  failure: string | null;
  children: ReactNode;
}

export function SettingRow({ id, label, help, failure, children }: SettingRowProps): ReactNode {
  return (
    <div className="grid grid-cols-[5rem_1fr] items-center gap-x-2 gap-y-0.5">
      <label htmlFor={id} className="font-medium text-soft">
        {label}
      </label>
      {children}
      <p
        id={`${id}-note`}
        role={failure ? "alert" : undefined}
        className={`col-start-2 text-2xs wrap-anywhere empty:hidden ${failure ? "text-down" : "text-muted"}`}
      >
        {failure ?? help}
      </p>
    </div>
  );
}

interface TextSettingProps {
  label: string;
  help?: string;
  value?: string;
  placeholder: string;
  suggestions?: string[];
  apply: (text: string | null) => Promise<void> | void;
}

export function TextSetting({
  label,
  help,
  value = "",
  placeholder,
  suggestions,
  apply,
}: TextSettingProps): ReactNode {
  const id = useId();
  const typed = useTyped(value, (text) => apply(text || null));
  return (
    <SettingRow id={id} label={label} help={help} failure={typed.failure}>
      <TypedInput
        id={id}
        typed={typed}
        placeholder={placeholder}
        aria-describedby={`${id}-note`}
        list={suggestions && `${id}-list`}
      />
      {suggestions && (
        <datalist id={`${id}-list`}>
          {suggestions.map((text) => (
            <option key={text} value={text} />
          ))}
        </datalist>
      )}
    </SettingRow>
  );
}

/** For a control that applies at once: what went wrong with the last choice, and how to make one. */
export function useChoice<Value>(
  apply: (value: Value) => Promise<void> | void,
): [failure: string | null, choose: (value: Value) => void] {
  const [failure, setFailure] = useState<string | null>(null);
  const choose = async (chosen: Value): Promise<void> => {
    try {
      await apply(chosen);
      setFailure(null);
    } catch (error) {
      setFailure(messageOf(error));
    }
  };
  return [failure, (chosen) => void choose(chosen)];
}

interface ChoiceSettingProps<Value extends string> {
  label: string;
  value: Value;
  choices: Record<Value, { label: string; help: string }>;
  /** By default, all. */
  offered?: readonly Value[];
  apply: (value: Value) => Promise<void> | void;
}

export function ChoiceSetting<Value extends string>({
  label,
  value,
  choices,
  offered = Object.keys(choices) as Value[],
  apply,
}: ChoiceSettingProps<Value>): ReactNode {
  const id = useId();
  const [failure, choose] = useChoice(apply);
  return (
    <SettingRow id={id} label={label} help={choices[value].help} failure={failure}>
      <Select
        id={id}
        aria-describedby={`${id}-note`}
        value={value}
        options={[...new Set([...offered, value])].map((key) => [key, choices[key].label])}
        onChange={choose}
      />
    </SettingRow>
  );
}
