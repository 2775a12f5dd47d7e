import { type ReactNode, type RefObject, useEffect, useRef, useState } from "react";
import type { Reply } from "../../lib/api/routes";
import type { StoredTape } from "../../lib/api/tapes";
import { useServices, useWords } from "../../lib/store/context";
import { messageOf, request } from "../../lib/store/requests";
import { Modal } from "../ui/overlays";
import { TapeRow } from "./tape-row";

interface TapesDialogProps {
  /** What the sources that can be picked are called. */
  names: Record<string, string>;
  opener: RefObject<HTMLElement | null>;
  onClose: () => void;
}

export function TapesDialog({ names, opener, onClose }: TapesDialogProps): ReactNode {
  const { say, hasAmounts } = useWords();
  const { actions } = useServices();
  const [tapes, setTapes] = useState<StoredTape[] | null>(null);
  const [failure, setFailure] = useState<string | null>(null);
  const list = useRef<HTMLUListElement>(null);

  useEffect(() => {
    request<Reply<"listTapes">>("GET", "/api/tapes").then(
      (reply) => setTapes(reply.tapes),
      (error) => setFailure(messageOf(error)),
    );
  }, []);

  const remove = async (id: string): Promise<void> => {
    await actions.removeTape(id);
    // The button that had the focus goes with its row.
    list.current?.focus();
    setTapes((before) => before!.filter((tape) => tape.id !== id));
  };

  return (
    <Modal
      open
      opener={opener}
      onOpenChange={onClose}
      title={say("Stored trades")}
      className="w-lg"
    >
      <ul
        ref={list}
        tabIndex={-1}
        aria-busy={!tapes && !failure}
        className="divide-y overflow-y-auto outline-none!"
      >
        {tapes?.map((tape) => (
          <TapeRow
            key={tape.id}
            tape={tape}
            name={Object.hasOwn(names, tape.source) ? names[tape.source]! : tape.source}
            remove={() => remove(tape.id)}
          />
        ))}
        {!tapes?.length && (
          <li className={`px-4 py-5 ${failure ? "text-down" : "text-muted"}`}>
            {failure ?? (tapes ? say("No trades are stored.") : "Loading…")}
          </li>
        )}
      </ul>
      <p className="border-t px-4 py-3 text-pretty text-muted">
        {say`Other sources’ trades stay until you remove them, but each run of ${hasAmounts ? "the simulator or of " : ""}a recording replaces the last. New trades reuse the freed space; the data file does not shrink.`}
      </p>
    </Modal>
  );
}
