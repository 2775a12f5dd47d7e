import { ChevronDown } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";

type SelectProps<Value extends string> = Omit<ComponentProps<"select">, "onChange" | "value"> & {
  value: Value;
  options: readonly (readonly [value: Value, label: string])[];
  onChange: (value: Value) => void;
};

export function Select<Value extends string>({
  options,
  onChange,
  className = "",
  ...props
}: SelectProps<Value>): ReactNode {
  return (
    <span className={`relative inline-flex min-w-0 items-center ${className}`}>
      <select
        className="field w-full appearance-none truncate pr-6 field-sizing-content"
        onChange={(event) => onChange(event.target.value as Value)}
        {...props}
      >
        {options.map(([value, label]) => (
          <option key={value} value={value}>
            {label}
          </option>
        ))}
      </select>
      <ChevronDown
        size={13}
        aria-hidden
        className="pointer-events-none absolute right-1.5 text-muted"
      />
    </span>
  );
}
