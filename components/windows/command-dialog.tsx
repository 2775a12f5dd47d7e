import { Check, Copy } from "lucide-react";
import { type ReactNode, type RefObject, useRef, useState } from "react";
import type { Settings } from "../../engine/queries/definition";
import { useServices } from "../../lib/store/context";
import { flinkCommand, runCommand } from "../../lib/windows/commands";
import { Button } from "../ui/button";
import { copyText } from "../ui/clipboard";
import { Modal } from "../ui/overlays";

export type CommandKind = "run" | "flink";

interface CommandDialogProps {
  kind: CommandKind;
  settings: Settings;
  opener: RefObject<HTMLElement | null>;
  onClose: () => void;
}

export function CommandDialog({ kind, settings, opener, onClose }: CommandDialogProps): ReactNode {
  const { store } = useServices();
  const code = useRef<HTMLElement>(null);
  const [copied, setCopied] = useState<boolean | null>(null);
  const { command, notes } =
    kind === "flink"
      ? flinkCommand(settings)
      : {
          command: runCommand(settings, store.getState().status?.exportArguments ?? []),
          notes: [],
        };
  const copy = async (): Promise<void> => {
    const done = await copyText(command);
    if (!done) getSelection()?.selectAllChildren(code.current!);
    setCopied(done);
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
            : "On the server's machine, this prints the same windows from the stored trades."}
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
        <div className="flex items-center justify-end gap-3">
          <p role="status" className="text-muted">
            {copied === false &&
              "The browser won't copy here. It is selected: copy it with the keyboard."}
          </p>
          <Button look="primary" onClick={() => void copy()}>
            {copied ? <Check size={14} aria-hidden /> : <Copy size={14} aria-hidden />}
            {copied ? "Copied" : "Copy"}
          </Button>
        </div>
      </div>
    </Modal>
  );
}
