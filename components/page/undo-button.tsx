import { Undo2 } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import { useDashboard, useServices } from "../../lib/store/context";
import { undoLastEdit } from "../../lib/store/undo";
import { IconButton } from "../ui/button";

/** Ctrl+Z does the same, except in a field that is being typed in, which has an undo of its own. */
export function UndoButton(): ReactNode {
  const { store, actions } = useServices();
  const label = useDashboard(({ edits }) => edits.at(-1)?.label);
  useEffect(() => {
    const onKeyDown = (event: KeyboardEvent): void => {
      const { key, ctrlKey, metaKey, shiftKey, target } = event;
      if (key !== "z" || !(ctrlKey || metaKey) || shiftKey) return;
      const typing = ":is(input, textarea):not([enterkeyhint]), [data-pending]";
      if (target instanceof HTMLElement && target.matches(typing)) return;
      event.preventDefault();
      actions.report(undoLastEdit(store));
    };
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, [store, actions]);
  return (
    <IconButton
      icon={Undo2}
      label={label ? `Undo ${label}` : "Nothing to undo"}
      disabled={!label}
      onClick={() => actions.report(undoLastEdit(store))}
    />
  );
}
