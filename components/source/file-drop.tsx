import { FileUp } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { openFile } from "../../lib/store/file-opener";
import { mayChangeServer } from "../../lib/store/state";
import { Placeholder } from "../ui/notes";

/** Takes a trade file that is dropped anywhere on the page. */
export function FileDrop(): ReactNode {
  const { hasAmounts } = useWords();
  const { store, actions } = useServices();
  const editable = useDashboard(mayChangeServer);
  const [over, setOver] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    const onFiles = (
      name: "dragover" | "dragleave" | "drop",
      handle: (event: DragEvent) => void,
    ): void =>
      addEventListener(
        name,
        (event) => {
          if (!event.dataTransfer?.types.includes("Files")) return;
          event.preventDefault();
          handle(event);
        },
        listening,
      );
    onFiles("dragover", () => setOver(true));
    onFiles("dragleave", ({ relatedTarget }) => relatedTarget || setOver(false));
    onFiles("drop", ({ dataTransfer }) => {
      setOver(false);
      const [file, another] = dataTransfer!.files;
      if (!file || !editable) return;
      // A browser hands a folder over as a file that can't be read.
      const isFolder = dataTransfer!.items[0]?.webkitGetAsEntry()?.isDirectory;
      if (!another && !isFolder) return actions.report(openFile(store, file));
      const fault = another
        ? "Drop one file at a time"
        : `${file.name} is a folder. Drop one of its files`;
      store.setState({ toast: { text: `${fault}, or a zip that holds them all.`, failed: true } });
    });
    return () => listening.abort();
  }, [store, actions, editable]);

  if (!over) return null;
  return (
    <div className="pointer-events-none fixed inset-0 z-50 bg-page/95 p-3">
      <div
        className={`h-full rounded-xl border-2 border-dashed ${editable ? "border-accent" : "border-edge"}`}
      >
        <Placeholder
          icon={FileUp}
          title={
            editable
              ? `Drop ${hasAmounts ? "a trade file" : "a file of events"} to play it`
              : "This server is read-only"
          }
        >
          {editable &&
            `CSV, JSON, Parquet, zip, gzip or zstd: ${hasAmounts ? "Binance dumps, captures and most exports" : "any records that have a time"}. It plays through your windows, and a live source goes on being recorded.`}
        </Placeholder>
      </div>
    </div>
  );
}
