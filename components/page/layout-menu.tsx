import { Download, LayoutDashboard, Trash2 } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import type { Layout, LayoutList } from "../../lib/api/layouts";
import { NAME_LENGTH_MAX } from "../../lib/api/protocol";
import { plural } from "../../lib/format/numbers";
import { useDashboard, useServices } from "../../lib/store/context";
import {
  layoutOf,
  listLayouts,
  openLayout,
  removeLayout,
  saveLayout,
} from "../../lib/store/layouts";
import { messageOf } from "../../lib/store/requests";
import { mayChangeServer } from "../../lib/store/state";
import { Button, IconButton } from "../ui/button";
import { Flyout } from "../ui/overlays";

function download(layout: Layout): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([`${JSON.stringify(layout, null, 2)}\n`]));
  link.download = `${layout.name}.layout.json`;
  link.click();
  URL.revokeObjectURL(link.href);
}

function Layouts({ onDone }: { onDone: () => void }): ReactNode {
  const { store, actions } = useServices();
  const maySave = useDashboard(mayChangeServer);
  const [list, setList] = useState<LayoutList>();
  const [failure, setFailure] = useState<string | null>(null);
  const [typed, setTyped] = useState<string>();
  useEffect(() => void listLayouts().then(setList, (error) => setFailure(messageOf(error))), []);
  const attempt = (action: Promise<void>): void =>
    void action.then(onDone, (error) => setFailure(messageOf(error)));
  const name = (typed ?? list?.current ?? "").trim();
  const replaced = list?.layouts.find((layout) => layout.name === name);
  return (
    <>
      <h2 className="caption px-3 pt-2.5">Layouts</h2>
      <ul aria-busy={!list && !failure} className="p-1">
        {list?.layouts.map((layout) => (
          <li key={layout.name} className="flex items-center">
            <button
              type="button"
              className="flex min-h-7 min-w-0 flex-1 items-center gap-2 rounded px-2 text-left hover:bg-hover"
              onClick={() => attempt(openLayout(store, actions.windows, layout))}
            >
              <span className="min-w-0 flex-1 font-medium wrap-anywhere">{layout.name}</span>{" "}
              <span className="shrink-0 text-muted">{plural(layout.cards.length, "card")}</span>
            </button>
            {maySave && (
              <IconButton
                icon={Trash2}
                label={`Remove ${layout.name}`}
                onClick={() => attempt(removeLayout(store, layout))}
              />
            )}
          </li>
        ))}
        {list?.layouts.length === 0 && (
          <li className="px-2 py-1 text-muted">
            None is saved yet. A layout keeps the cards with their sizes, symbols and overlays.
          </li>
        )}
      </ul>
      <form
        className="flex gap-1.5 border-t p-2"
        onSubmit={(event) => {
          event.preventDefault();
          if (maySave && name) attempt(saveLayout(store, name, replaced));
        }}
      >
        <input
          aria-label="Name of the layout"
          placeholder="Name these cards"
          className="field flex-1"
          maxLength={NAME_LENGTH_MAX}
          value={typed ?? name}
          onChange={({ target }) => setTyped(target.value)}
        />
        {maySave && (
          <Button type="submit" look="primary" disabled={!name || !list}>
            {replaced ? "Replace" : "Save"}
          </Button>
        )}
        <Button
          title="A file for tidemark serve --layout"
          onClick={() => download(layoutOf(store.getState(), name || "My layout"))}
        >
          <Download size={14} aria-hidden /> Export
        </Button>
      </form>
      {failure && (
        <p role="alert" className="px-3 pb-2 wrap-anywhere text-down">
          {failure}
        </p>
      )}
    </>
  );
}

export function LayoutMenu(): ReactNode {
  const [open, setOpen] = useState(false);
  const isReady = useDashboard(({ windows }) => windows !== null);
  return (
    <Flyout
      title="Layouts"
      align="end"
      className="w-88 normal-nums"
      open={open}
      onOpenChange={setOpen}
      trigger={<IconButton icon={LayoutDashboard} label="Layouts" disabled={!isReady} />}
    >
      <Layouts onDone={() => setOpen(false)} />
    </Flyout>
  );
}
