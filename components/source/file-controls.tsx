import { type ReactNode, useId } from "react";
import type { FilePreview, FileSettings } from "../../lib/api/files";
import { columnsByRole, CONTROLS, VALUE_NAMES, withSetting } from "../../lib/source/file-advice";
import { Select } from "../ui/select";

const TRADE_ROLES = ["time", "price", "quantity", "side", "symbol", "id"];
const EVENT_ROLES = ["time", "symbol", "id"];
const AUTOMATIC = ["", "Automatic"] as const;
const NO_COLUMN = "-";

const LABELS = Object.fromEntries(Object.values(CONTROLS).map(({ key, label }) => [key, label]));
const TEXT_FIELD = {
  className: "field w-full",
  autoComplete: "off",
  autoCapitalize: "off",
  spellCheck: false,
};

interface FileControlsProps {
  fields: FilePreview["fields"];
  /** A table's columns are picked. JSON may need a path, which is typed. */
  isTable: boolean;
  settings: FileSettings;
  onChange: (settings: FileSettings) => void;
}

function Control({
  label,
  wide,
  children,
}: {
  label: string;
  wide?: boolean;
  children: (id: string) => ReactNode;
}): ReactNode {
  const id = useId();
  return (
    <div className={`grid min-w-0 content-start gap-0.5 ${wide ? "col-span-2" : ""}`}>
      <label htmlFor={id} className="text-2xs text-muted">
        {label}
      </label>
      {children(id)}
    </div>
  );
}

function ColumnControls({ fields, isTable, settings, onChange }: FileControlsProps): ReactNode {
  const listId = useId();
  const chosen = columnsByRole(settings.columns);
  const roles = new Set([...(settings.events ? EVENT_ROLES : TRADE_ROLES), ...Object.keys(chosen)]);
  return (
    <>
      {[...roles].map((role) => {
        const name = role === "symbol" && settings.events ? "key" : role;
        const choose = (column: string): void =>
          onChange(withSetting(settings, "columns", `${role}=${column}`));
        const given = chosen[role] ?? "";
        // Advice names a column, where the list has its number.
        const value =
          fields.find((field) => field.name === given && !/^\d+$/.test(given))?.value ?? given;
        return (
          <Control
            key={role}
            label={`${name[0]!.toUpperCase()}${name.slice(1)} ${isTable ? "column" : "field"}`}
          >
            {(id) =>
              isTable ? (
                <Select
                  id={id}
                  value={value}
                  options={[
                    AUTOMATIC,
                    ...fields.map((field) => [field.value, field.name] as const),
                    [NO_COLUMN, "None"],
                  ]}
                  onChange={choose}
                />
              ) : (
                <input
                  id={id}
                  {...TEXT_FIELD}
                  list={listId}
                  placeholder="Automatic"
                  value={given}
                  onChange={({ target }) => choose(target.value.replaceAll(",", ""))}
                />
              )
            }
          </Control>
        );
      })}
      <datalist id={listId}>
        {fields.map(({ value }) => (
          <option key={value} value={value} />
        ))}
      </datalist>
    </>
  );
}

export function FileControls(props: FileControlsProps): ReactNode {
  const { settings, onChange } = props;
  const choice = (key: keyof typeof VALUE_NAMES): ReactNode => (
    <Control label={LABELS[key]!}>
      {(id) => (
        <Select
          id={id}
          value={settings[key] ?? ""}
          options={[AUTOMATIC, ...Object.entries(VALUE_NAMES[key])]}
          onChange={(value) => onChange(withSetting(settings, key, value))}
        />
      )}
    </Control>
  );
  const text = (
    key: "assumeSymbol" | "assumeZone" | "encoding" | "where",
    placeholder: string,
  ): ReactNode => {
    const Field = key === "where" ? "textarea" : "input";
    return (
      <Control label={LABELS[key]!} wide={key === "where"}>
        {(id) => (
          <Field
            id={id}
            {...TEXT_FIELD}
            {...(key === "where" && {
              rows: 1,
              className: "field h-auto min-h-7 w-full resize-none py-1.25 field-sizing-content",
            })}
            placeholder={placeholder}
            value={settings[key] ?? ""}
            onChange={({ target }) => onChange(withSetting(settings, key, target.value))}
          />
        )}
      </Control>
    );
  };
  return (
    <div className="space-y-2 *:grid *:gap-2">
      <div className="grid-cols-2 sm:grid-cols-3 md:grid-cols-6">
        <ColumnControls {...props} />
      </div>
      <div className="grid-cols-2 sm:grid-cols-4 lg:grid-cols-[repeat(6,minmax(0,1fr))_repeat(2,minmax(0,0.6fr))]">
        {!settings.events && text("assumeSymbol", "If none is named")}
        {choice("dateOrder")}
        {choice("timeUnit")}
        {text("assumeZone", "UTC")}
        {choice("decimalMark")}
        {text("encoding", "UTF-8")}
        {text("where", "key=value")}
      </div>
    </div>
  );
}
