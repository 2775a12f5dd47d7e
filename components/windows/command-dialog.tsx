import { type ReactNode, type RefObject, useRef } from "react";
import type { Settings } from "../../engine/queries/definition";
import { useServices, useWords } from "../../lib/store/context";
import { flinkCommand, runCommand } from "../../lib/windows/commands";
import { CopyButton } from "../ui/copy-button";
import { Modal } from "../ui/overlays";

export type CommandKind = "run" | "flink";

interface CommandDialogProps {
  kind: CommandKind;
  settings: Settings;
  opener: RefObject<HTMLElement | null>;
  onClose: () => void;
}

export function CommandDialog({ kind, settings, opener, onClose }: CommandDialogProps): ReactNode {
  const words = useWords();
  const { store } = useServices();
  const code = useRef<HTMLElement>(null);
  const { command, notes } =
    kind === "flink"
      ? flinkCommand(settings)
      : {
          command: runCommand(settings, store.getState().status?.exportArguments ?? []),
          notes: [],
        };
  return (
    <Modal
      open
      opener={opener}
      onOpenChange={onClose}
      title={kind === "flink" ? "Run it on Flink" : "Run it as a command"}
      className="w-xl"
    >
      <div className="space-y-3 p-4">
        <p className="text-soft">
          {kind === "flink"
            ? "This submits the same definition as a Flink job between Kafka topics. Put in your own broker and cluster."
            : words.say(
                "On the server's machine, this prints the same windows from the stored trades.",
              )}
        </p>
        <code
          ref={code}
          className="block rounded border bg-well p-3 leading-5 wrap-anywhere whitespace-pre-wrap"
        >
          {/* A line would otherwise break between a flag's two hyphens. */}
          {command.split(/(--[\w-]+)/).map((part, index) => (
            <span key={index} className={index % 2 ? "whitespace-nowrap" : undefined}>
              {part}
            </span>
          ))}
        </code>
        {notes.map((note) => (
          <p key={note} className="text-warn">
            {note}
          </p>
        ))}
        <CopyButton text={command} shownIn={code} />
      </div>
    </Modal>
  );
}
