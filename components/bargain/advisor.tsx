import { type ReactNode, useState } from "react";
import { useShallow } from "zustand/react/shallow";
import type { Settings } from "../../engine/queries/definition";
import type { Bargain, Choice, Goal, Score } from "../../engine/queries/scores";
import { formatDuration } from "../../engine/time/duration";
import type { WindowEntry } from "../../lib/api/windows";
import { drawnWaitFor } from "../../lib/charts/bargain";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { usePolled } from "../../lib/store/hooks";
import { goalOf, pinsOf } from "../../lib/store/state";
import {
  describeEvidence,
  describePromise,
  describeVerdict,
} from "../../lib/windows/bargain-wording";
import { settingsOf } from "../../lib/windows/entries";
import { parseGoal } from "../../lib/windows/goal";
import { describePin, pinOf } from "../../lib/windows/pins";
import { type PanelScope, Section } from "../late/section";
import { Button } from "../ui/button";
import { Modal } from "../ui/overlays";
import { BargainPicture } from "./bargain-picture";
import { Comparison } from "./comparison";
import { GoalSentence } from "./goal-sentence";
import { PinButton } from "./pin-button";

const POLL_MS = 5000;

const pinOfChoice = (settings: Settings, { delay, lateness }: Choice): string =>
  pinOf({ ...settings, delayMs: delay, autoLatePerMillion: null, latenessMs: lateness });

interface AdviceProps {
  entry: WindowEntry;
  bargain: Bargain;
  goal: Goal;
  outdated: boolean;
}

function AdvisedSetting({ entry, bargain, goal, outdated }: AdviceProps): ReactNode {
  const words = useWords();
  const { actions } = useServices();
  const { choice, evidence } = bargain;
  if (!choice) return <p className="text-muted">{words.say("There is no trade to go by yet.")}</p>;
  const pin = pinOfChoice(settingsOf(entry), choice);
  const applied = pin === pinOf(settingsOf(entry));
  const isMet = choice.verdict === "met";
  const verdict = describeVerdict(choice, goal);
  const changes = {
    delay: formatDuration(choice.delay),
    lateness: formatDuration(choice.lateness),
  };
  return (
    <>
      <div className="flex min-h-6 items-center justify-between gap-2">
        <p className="text-sm font-semibold">{describePin(pin).timing}</p>
        <Button
          // Advice that rests on little, or misses the goal, is offered and not urged.
          look={isMet && !evidence.thin && !applied ? "primary" : "plain"}
          className="h-6! w-16"
          disabled={applied || outdated}
          onClick={() => actions.report(actions.windows.change(entry, changes))}
        >
          {applied ? "Applied" : "Apply"}
        </Button>
      </div>
      {verdict && !isMet && <p className="text-warn">{verdict}</p>}
      {/* With two waits it needs about a line, and would wrap and unwrap as its figures change. */}
      <p className={`text-soft ${isMet ? "" : "min-h-[2lh]"}`}>{describePromise(choice)}</p>
      <p className={evidence.thin && isMet ? "text-warn" : "text-muted"}>
        {describeEvidence(evidence, words)} {isMet && verdict}
      </p>
    </>
  );
}

export function Advisor({ entry, symbol, present }: PanelScope & { present?: Score }): ReactNode {
  const settings = settingsOf(entry);
  const typed = useDashboard(useShallow(goalOf));
  const pinned = useDashboard((state) => pinsOf(state, entry.id).length);
  const [comparing, setComparing] = useState(false);
  const { reply, failure, outdated } = usePolled("bargain", entry, { symbol, ...typed }, POLL_MS, {
    held: comparing,
    // It is a heavy read, and the same whatever the sliders say.
    revision: JSON.stringify({ ...settings.definition, delay: null, lateness: null }),
  });
  // The last advice stays up until the next comes, and must be told with its own goal.
  const [answered, setAnswered] = useState(typed);
  if (!outdated && answered !== typed) setAnswered(typed);
  const goal = parseGoal(answered);
  const choice = reply?.choice;
  const rank = drawnWaitFor(choice);
  return (
    <Section
      title={`Loss, by ${rank === "max" ? "worst" : "p99"} wait`}
      label="Advice"
      reply={!outdated}
      aside={
        <div className="-my-1 -mr-1.5 flex">
          <Modal
            title="Compare settings"
            open={comparing}
            onOpenChange={setComparing}
            className="w-4xl"
            trigger={
              <Button look="quiet" className="h-6! px-1.5!">
                Compare and export
                {pinned > 0 && <span className="font-semibold text-accent">{pinned}</span>}
              </Button>
            }
          >
            <Comparison
              {...{ entry, symbol }}
              advised={choice && !outdated ? pinOfChoice(settings, choice) : undefined}
            />
          </Modal>
          <PinButton windowId={entry.id} pin={pinOf(settings)} label="Pin the present setting" />
        </div>
      }
    >
      <BargainPicture bargain={reply} {...{ goal, present, rank }} />
      <GoalSentence goal={typed} />
      <div className="min-h-14 text-2xs">
        {failure && <p className="text-down">{failure}</p>}
        {reply && <AdvisedSetting bargain={reply} {...{ entry, goal, outdated }} />}
      </div>
    </Section>
  );
}
