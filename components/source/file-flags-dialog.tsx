import { type ReactNode, useId, useState } from "react";
import { fileFlagsFor, tidyFlags } from "../../lib/source/file-flags";
import { useDashboard, useServices } from "../../lib/store/context";
import type { FileRetry } from "../../lib/store/state";
import { Button } from "../ui/button";
import { MessageText } from "../ui/notes";
import { Modal } from "../ui/overlays";

function FlagsForm({ file, flags: tried, advice }: FileRetry): ReactNode {
  const { store, actions } = useServices();
  const [flags, setFlags] = useState(tried);
  const id = useId();

  const read = (): void => {
    store.setState({ fileRetry: null });
    actions.report(actions.uploadFile(file, tidyFlags(flags)));
  };
  return (
    <form
      className="overflow-y-auto"
      onSubmit={(event) => {
        event.preventDefault();
        read();
      }}
    >
      {advice && (
        <p className="border-b p-4 wrap-anywhere text-soft">
          <MessageText text={advice} />
        </p>
      )}
      <div className="grid items-baseline gap-x-4 gap-y-0.5 p-4 pb-2 sm:grid-cols-[auto_minmax(0,1fr)]">
        {fileFlagsFor(flags).map(({ key, flag, help }) => {
          const Field = key === "where" ? "textarea" : "input";
          return (
            <div key={key} className="contents">
              <label htmlFor={`${id}-${key}`} className="font-mono">
                {flag}
              </label>
              <Field
                id={`${id}-${key}`}
                aria-describedby={`${id}-${key}-help`}
                className={`field font-mono ${key === "where" ? "h-11 resize-none py-1" : ""}`}
                autoComplete="off"
                autoCapitalize="off"
                spellCheck={false}
                value={flags[key] ?? ""}
                onChange={({ target }) => setFlags({ ...flags, [key]: target.value })}
              />
              <p id={`${id}-${key}-help`} className="pb-2 text-2xs text-muted sm:col-start-2">
                {help}
              </p>
            </div>
          );
        })}
      </div>
      <div className="flex items-center justify-between gap-4 border-t px-4 py-3">
        <label className="flex items-center gap-2">
          <input
            type="checkbox"
            className="size-3.5 shrink-0 accent-accent"
            checked={flags.events}
            onChange={({ target }) => setFlags({ ...flags, events: target.checked })}
          />
          <code className="whitespace-nowrap">--events</code>
          <span className="text-muted">Records of any kind, which need only a time.</span>
        </label>
        <Button type="submit" look="primary">
          Read
        </Button>
      </div>
    </form>
  );
}

/** Sends the last file again, with flags such as its refusal or a warning advised. */
export function FileFlagsDialog(): ReactNode {
  const { store } = useServices();
  const retry = useDashboard((state) => state.fileRetry);
  if (!retry) return null;
  return (
    <Modal
      open
      title={`Read ${retry.file.name} with flags`}
      className="w-2xl"
      onOpenChange={() => store.setState({ fileRetry: null })}
    >
      <FlagsForm {...retry} />
    </Modal>
  );
}

export function ReadWithFlags({ retry }: { retry: FileRetry }): ReactNode {
  const { store } = useServices();
  return (
    <Button className="h-6!" onClick={() => store.setState({ fileRetry: retry, toast: null })}>
      Read with flags…
    </Button>
  );
}
