import { ToggleGroup } from "radix-ui";
import type { ReactNode } from "react";

interface SegmentedProps<Value extends string> {
  label: string;
  value: Value;
  options: readonly (readonly [value: Value, label: string])[];
  onChange: (value: Value) => void;
}

export function Segmented<Value extends string>({
  label,
  options,
  onChange,
  ...props
}: SegmentedProps<Value>): ReactNode {
  return (
    <ToggleGroup.Root
      type="single"
      aria-label={label}
      onValueChange={(value) => value && onChange(value as Value)}
      className="flex min-w-0 rounded border bg-well"
      {...props}
    >
      {options.map(([value, text]) => (
        <ToggleGroup.Item
          key={value}
          value={value}
          className="h-6 flex-auto truncate rounded-[3px] px-2 font-medium text-muted enabled:hover:text-ink aria-checked:bg-hover aria-checked:text-ink"
        >
          {text}
        </ToggleGroup.Item>
      ))}
    </ToggleGroup.Root>
  );
}
