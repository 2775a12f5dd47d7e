import { type ReactNode, useId } from "react";
import { useServices } from "../../lib/store/context";
import { setView } from "../../lib/store/state";
import { type GoalText, parseGoal } from "../../lib/windows/goal";
import { type Typed, TypedInput, useTyped } from "../ui/typed-input";

/** The goal is the viewer's own, and lives in the link. */
export function GoalSentence({ goal }: { goal: GoalText }): ReactNode {
  const { store } = useServices();
  const noteId = useId();
  const change = (changes: Partial<GoalText>): void => {
    parseGoal({ ...goal, ...changes });
    setView(store, changes);
  };
  const wait = useTyped(goal.maxWait, (maxWait) => change({ maxWait }));
  const loss = useTyped(goal.maxDropped, (maxDropped) => change({ maxDropped }));
  const failure = wait.failure ?? loss.failure;
  const input = (typed: Typed): ReactNode => (
    <TypedInput
      typed={typed}
      maxLength={20}
      aria-describedby={typed.failure ? noteId : undefined}
      className="mr-0.5 ml-1.5 h-6 w-15 px-1 text-center"
    />
  );
  return (
    <>
      <p className="whitespace-nowrap text-soft">
        <label>First result within{input(wait)}</label>, <label>lose at most{input(loss)}</label>
      </p>
      {failure && (
        <p id={noteId} role="alert" className="text-2xs wrap-anywhere text-down">
          {failure}
        </p>
      )}
    </>
  );
}
