import type { DashboardStore, Edit } from "./state";

const EDITS_MAX = 100;

/** With `announced`, a message offers to undo it at once. */
export function recordEdit(store: DashboardStore, edit: Edit, announced?: string): void {
  store.setState(({ edits, toast }) => ({
    edits: [...edits, edit].slice(-EDITS_MAX),
    // An older offer would now undo this edit.
    toast: announced ? { text: announced, offersUndo: true } : toast?.offersUndo ? null : toast,
  }));
}

/** An edit that can't be undone, as another page has removed its card, is given up with the reason. */
export async function undoLastEdit(store: DashboardStore): Promise<void> {
  const edit = store.getState().edits.at(-1);
  if (!edit) return;
  store.setState(({ edits }) => ({ edits: edits.slice(0, -1), toast: null }));
  await edit.undo();
  store.setState({ toast: { text: `Undone: ${edit.label}` } });
}
