import { FileUp } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { canEdit } from "../../lib/store/state";
import { Placeholder } from "../ui/notes";

/** Takes a trade file that is dropped anywhere on the page. */
export function FileDrop(): ReactNode {
  const { hasAmounts } = useWords();
  const { store, actions } = useServices();
  const editable = useDashboard(canEdit);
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
      if (!another) return actions.report(actions.uploadFile(file));
      store.setState({
        toast: { text: "Drop one file at a time, or a zip that holds them all.", failed: true },
      });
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
            `CSV, JSON, Parquet, zip, gzip or zstd: ${hasAmounts ? "Binance dumps, captures and most exports" : "any records that have a time"}. It becomes the source, and your windows stay.`}
        </Placeholder>
      </div>
    </div>
  );
}
