import { type ReactNode, useRef, useState } from "react";
import { parseDefinition, patchDefinition, type Settings } from "../../engine/queries/definition";
import { useServices, useWords } from "../../lib/store/context";
import { messageOf } from "../../lib/store/requests";
import { choicesOf } from "../../lib/windows/choices";
import type { Preset } from "../../lib/windows/kinds";
import { Button } from "../ui/button";
import { Modal } from "../ui/overlays";
import { type ApplyChanges, DefinitionForm } from "./definition-form";

export function AddWindow({ trigger }: { trigger: ReactNode }): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <Modal
      title="Add a window"
      trigger={trigger}
      open={open}
      onOpenChange={setOpen}
      className="w-2xl"
    >
      <NewWindowForm onAdded={() => setOpen(false)} />
    </Modal>
  );
}

function NewWindowForm({ onAdded }: { onAdded: () => void }): ReactNode {
  const { actions } = useServices();
  const form = useRef<HTMLDivElement>(null);
  const words = useWords();
  const { presets } = choicesOf(words);
  const settingsFor = ({ definition }: Preset): Settings =>
    parseDefinition({ ...definition, events: !words.hasAmounts });
  const [preset, setPreset] = useState(presets[0]);
  const [settings, setSettings] = useState(() => settingsFor(preset));
  const [name, setName] = useState("");
  const [adding, setAdding] = useState(false);
  const [failure, setFailure] = useState<string | null>(null);

  const apply: ApplyChanges = ({ name, ...keys }) => {
    if (name !== undefined) setName(name ?? "");
    else setSettings(patchDefinition(settings.definition, keys));
  };
  const add = (): void => {
    const invalid = form.current!.querySelector<HTMLElement>('[aria-invalid="true"]');
    if (invalid) return invalid.focus();
    setAdding(true);
    actions.windows
      .add({ ...settings.definition, name: name || undefined })
      .then(onAdded, (error) => {
        setAdding(false);
        setFailure(messageOf(error));
      });
  };

  return (
    <>
      <div className="grid min-h-0 overflow-y-auto sm:grid-cols-[14rem_1fr]">
        <div
          role="group"
          aria-label="Presets"
          className="grid grid-cols-2 content-start gap-0.5 p-2 max-sm:border-b sm:grid-cols-1 sm:border-r"
        >
          {presets.map((each) => (
            <button
              key={each.label}
              type="button"
              aria-pressed={each === preset}
              className="rounded border-l-2 border-transparent px-2.5 py-1.5 text-left hover:bg-hover aria-pressed:border-accent aria-pressed:bg-hover"
              onClick={() => {
                setPreset(each);
                setSettings(settingsFor(each));
              }}
            >
              <span className="block font-medium">{each.label}</span>
              <span className="block text-2xs text-muted max-sm:hidden">{each.help}</span>
            </button>
          ))}
        </div>
        <div ref={form} className="p-4">
          <DefinitionForm key={preset.label} name={name} settings={settings} apply={apply} />
        </div>
      </div>
      <div className="flex items-center justify-between gap-3 border-t px-4 py-3">
        <p role={failure ? "alert" : undefined} className={failure ? "text-down" : "text-muted"}>
          {failure ?? "It is drawn over all kept history at once."}
        </p>
        <Button look="primary" disabled={adding} onClick={add}>
          Add
        </Button>
      </div>
    </>
  );
}
