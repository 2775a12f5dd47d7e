import { Eye, PencilLine } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { useDashboard, useServices } from "../../lib/store/context";
import { messageOf } from "../../lib/store/requests";
import { mayChangeServer } from "../../lib/store/state";
import { Button } from "../ui/button";
import { Flyout } from "../ui/overlays";

function DraftChoices({ hasDraft, onDone }: { hasDraft: boolean; onDone: () => void }): ReactNode {
  const { actions } = useServices();
  const maySave = useDashboard(mayChangeServer);
  const asksToken = useDashboard(({ access }) => access?.takesWriteToken === true) && !maySave;
  const [token, setToken] = useState("");
  const [failure, setFailure] = useState<string | null>(null);
  const submit = async (): Promise<void> => {
    if (asksToken) await actions.checkAccess(token);
    if (hasDraft) await actions.windows.saveDraft();
  };
  return (
    <form
      className="space-y-2.5"
      onSubmit={(event) => {
        event.preventDefault();
        submit().then(onDone, (error) => setFailure(messageOf(error)));
      }}
    >
      <p className="text-soft">
        {hasDraft
          ? "These cards differ from the server's. Only you see them, and whoever you give this page's link."
          : "This server is read-only. What you change on the cards is a draft of your own, which this page's link carries."}
        {maySave && !hasDraft && " You have the write token, so you can save one."}
      </p>
      {asksToken && (
        <input
          type="password"
          aria-label="Write token"
          placeholder="Write token, to save"
          className="field w-full"
          required
          value={token}
          onChange={({ target }) => setToken(target.value)}
        />
      )}
      {failure && (
        <p role="alert" className="wrap-anywhere text-down">
          {failure}
        </p>
      )}
      <div className="flex justify-end gap-1.5 empty:hidden">
        {hasDraft && (
          <Button
            onClick={() => {
              onDone();
              actions.windows.discardDraft();
            }}
          >
            Discard
          </Button>
        )}
        {(asksToken || (maySave && hasDraft)) && (
          <Button type="submit" look="primary">
            {hasDraft ? "Save for everyone" : "Unlock"}
          </Button>
        )}
      </div>
    </form>
  );
}

/** Says that the server is read-only, or that the cards are a draft, and saves or discards that. */
export function DraftMenu(): ReactNode {
  const { actions } = useServices();
  const [open, setOpen] = useState(false);
  const hasDraft = useDashboard(
    ({ view, windows }) => view.draft !== undefined && windows !== null,
  );
  const isReadOnly = useDashboard(({ status }) => status?.readOnly === true);
  const isOnline = useDashboard(({ connection }) => connection === "open");
  useEffect(() => {
    // If that fails, the page is cut off, and asks again once it is back.
    if (isReadOnly && isOnline) actions.checkAccess().catch(() => {});
  }, [actions, isReadOnly, isOnline]);
  if (!hasDraft && !isReadOnly) return null;
  const [Icon, name] = hasDraft ? [PencilLine, "Draft"] : [Eye, "Read-only"];
  return (
    <Flyout
      title={name}
      align="end"
      className="w-80 p-3 normal-nums"
      open={open}
      onOpenChange={setOpen}
      trigger={
        <Button look="quiet" className={`px-1.5! sm:w-23 ${hasDraft ? "text-accent!" : ""}`}>
          <Icon size={14} aria-hidden /> <span className="max-sm:sr-only">{name}</span>
        </Button>
      }
    >
      <DraftChoices hasDraft={hasDraft} onDone={() => setOpen(false)} />
    </Flyout>
  );
}
