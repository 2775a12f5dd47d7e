import { CircleAlert, TriangleAlert } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import type { FilePreview, FileSettings } from "../../lib/api/files";
import { adviceParts, withSetting } from "../../lib/source/file-advice";
import { useDashboard, useServices } from "../../lib/store/context";
import { discardFile, playFile, previewFile } from "../../lib/store/file-opener";
import { messageOf } from "../../lib/store/requests";
import type { SentFile } from "../../lib/store/state";
import { Button } from "../ui/button";
import { Modal } from "../ui/overlays";
import { FileControls } from "./file-controls";
import { ReadEvents, WrittenRecords } from "./file-tables";

const TYPING_PAUSE_MS = 200;
const NOTHING_READ = {
  lacksSymbol: false,
  fields: [],
  rows: [],
  lines: [],
  events: [],
  warnings: [],
};

/** The last preview stays up until that of the new settings has come. */
function usePreview(
  { id, name }: SentFile,
  settings: FileSettings,
): { preview?: FilePreview; isCurrent: boolean } {
  const [last, setLast] = useState<{ preview: FilePreview; settings: FileSettings }>();
  useEffect(() => {
    const stop = new AbortController();
    const timer = setTimeout(() => {
      previewFile({ id, name, settings }, stop.signal).then(
        (preview) => setLast({ preview, settings }),
        (error) =>
          stop.signal.aborted ||
          setLast({ preview: { ...NOTHING_READ, failure: messageOf(error) }, settings }),
      );
    }, TYPING_PAUSE_MS);
    return () => {
      clearTimeout(timer);
      stop.abort();
    };
  }, [id, name, settings]);
  return { preview: last?.preview, isCurrent: last?.settings === settings };
}

interface AdviceNoteProps {
  message: string;
  isFailure: boolean;
  onChoose: (key: keyof FileSettings, value: string) => void;
}

function AdviceNote({ message, isFailure, onChoose }: AdviceNoteProps): ReactNode {
  const Icon = isFailure ? CircleAlert : TriangleAlert;
  return (
    <p
      role={isFailure ? "alert" : "status"}
      className="relative pl-5.5 leading-6 wrap-anywhere text-soft"
    >
      <Icon
        size={14}
        aria-hidden
        className={`absolute top-1.25 left-0 ${isFailure ? "text-down" : "text-warn"}`}
      />
      {adviceParts(message).map((part, at) => {
        if (typeof part === "string") return part;
        const { label, setting } = part;
        return setting ? (
          <Button key={at} className="h-5.5! px-1.5!" onClick={() => onChoose(...setting)}>
            {label}
          </Button>
        ) : (
          <b key={at} className="font-medium text-ink">
            {label}
          </b>
        );
      })}
    </p>
  );
}

function FileSetup({ file }: { file: SentFile }): ReactNode {
  const { store } = useServices();
  const [settings, setSettings] = useState(file.settings);
  const { preview, isCurrent } = usePreview(file, settings);
  const [refusal, setRefusal] = useState<string | null>(null);
  const onChoose = (key: keyof FileSettings, value: string): void => {
    const added = key === "where" ? [settings.where, value].filter(Boolean).join("\n") : value;
    setSettings(withSetting(settings, key, added));
  };
  const isPlayable = isCurrent && preview?.failure === null;
  return (
    <form
      className="flex min-h-0 flex-col"
      onSubmit={(event) => {
        event.preventDefault();
        if (isPlayable)
          playFile(store, { ...file, settings }).catch((error) => setRefusal(messageOf(error)));
      }}
    >
      <div className="flex flex-col gap-3 overflow-y-auto p-4">
        {preview && <WrittenRecords preview={preview} />}
        <FileControls
          fields={preview?.fields ?? []}
          isTable={!!preview?.rows.length}
          {...{ settings }}
          onChange={setSettings}
        />
        <section
          aria-label="As it is read"
          aria-busy={!isCurrent}
          className="min-h-24 shrink-0 space-y-1 max-sm:order-first"
        >
          <h3 className="caption">As it is read</h3>
          {preview?.failure && (
            <AdviceNote message={preview.failure} isFailure onChoose={onChoose} />
          )}
          {preview?.warnings.map((warning) => (
            <AdviceNote key={warning} message={warning} isFailure={false} onChoose={onChoose} />
          ))}
          {!!preview?.events.length && (
            <ReadEvents events={preview.events} arePlain={!!settings.events} />
          )}
        </section>
      </div>
      <div className="flex items-center justify-between gap-4 border-t px-4 py-3">
        <label className="flex items-center gap-2">
          <input
            type="checkbox"
            className="size-3.5 shrink-0 accent-accent"
            checked={settings.events === true}
            onChange={({ target }) =>
              setSettings({
                ...settings,
                events: target.checked,
                assumeSymbol: undefined,
                columns: undefined,
              })
            }
          />
          <span>
            Plain events <span className="text-muted">need only a time, and have no prices.</span>
          </span>
        </label>
        {refusal && (
          <p role="alert" className="wrap-anywhere text-down">
            {refusal}
          </p>
        )}
        <Button type="submit" look="primary" disabled={!isPlayable}>
          Play
        </Button>
      </div>
    </form>
  );
}

/** Shows a file's first records, as they are written and as they are read, until those agree. */
export function FileSetupDialog(): ReactNode {
  const { store } = useServices();
  const file = useDashboard((state) => state.previewedFile);
  if (!file) return null;
  const close = (): void => {
    store.setState({ previewedFile: null });
    discardFile(file);
  };
  return (
    <Modal open title={`How to read ${file.name}`} className="w-4xl" onOpenChange={close}>
      <FileSetup key={file.id} file={file} />
    </Modal>
  );
}
