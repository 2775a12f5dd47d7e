import { useEffect, useMemo, useState } from "react";
import { isTidemarkError } from "../../engine/errors";
import {
  type DefinitionKeys,
  patchDefinition,
  type Settings,
} from "../../engine/queries/definition";
import type { TextEdit } from "../../lib/playground/event-edits";
import { readEventLines, type TypedEvents } from "../../lib/playground/event-lines";
import type { WorkedExample } from "../../lib/playground/examples";
import { type Scene, sceneFromLink, sceneOf, sceneToLink } from "../../lib/playground/scene";
import type { PlayStep, Walkthrough } from "../../lib/playground/steps";
import { walkThrough } from "../../lib/playground/walk";

/** Browsers refuse an address that changes as often as a drag does. */
const LINK_DELAY_MS = 250;

interface SceneState {
  scene: Scene;
  /** If set, it outranks the scene's step: the clock's steps come and go as things are edited. */
  line?: number;
  fault?: string | null;
}

export interface SceneControls extends TypedEvents {
  scene: Scene;
  /** With no events if they were refused, and `refusal` then says why. */
  walk: Walkthrough;
  refusal: string | null;
  linkFault: string | null;
  step: PlayStep;
  link: string;
  goTo: (step: number) => void;
  /** Shows the step of the edited line. */
  edit: (edit: TextEdit) => void;
  /** Throws what is wrong with the changes. */
  change: (changes: DefinitionKeys) => void;
  open: (example: WorkedExample) => void;
}

function run(
  settings: Settings,
  text: string,
): TypedEvents & Pick<SceneControls, "walk" | "refusal"> {
  const typed = readEventLines(text);
  try {
    return { ...typed, walk: walkThrough(settings, typed.events), refusal: null };
  } catch (error) {
    if (!isTidemarkError(error)) throw error;
    return { ...typed, walk: walkThrough(settings, []), refusal: error.message };
  }
}

function stepOfLine({ steps }: Walkthrough, line: number): number {
  return Math.max(
    0,
    steps.findLastIndex((step) => step.kind === "event" && step.event.line <= line),
  );
}

/** The playground's state, which lives in the address. It needs a browser. */
export function useScene(): SceneControls {
  const [state, setState] = useState<SceneState>(() => sceneFromLink(location.hash));
  const { settings, text } = state.scene;
  const result = useMemo(() => run(settings, text), [settings, text]);
  const { steps } = result.walk;
  const wanted = state.line === undefined ? state.scene.step : stepOfLine(result.walk, state.line);
  const scene = { ...state.scene, step: Math.min(wanted, steps.length - 1) };
  const step = steps[scene.step]!;
  const link = `#${sceneToLink(scene)}`;
  const linkFault = state.fault ?? null;

  useEffect(() => {
    const read = (): void => setState(sceneFromLink(location.hash));
    addEventListener("hashchange", read);
    return () => removeEventListener("hashchange", read);
  }, []);
  useEffect(() => {
    // A faulty link stays in the address, where it can be mended.
    if (linkFault) return;
    const before = location.hash;
    const write = (): void => {
      if (location.hash === before) history.replaceState(history.state, "", link);
    };
    const timer = setTimeout(write, LINK_DELAY_MS);
    return () => clearTimeout(timer);
  }, [link, linkFault]);

  return {
    ...result,
    scene,
    step,
    link,
    linkFault,
    goTo: (to) => setState({ scene: { ...scene, step: Math.max(0, to) } }),
    edit: ({ text, line }) => setState((now) => ({ scene: { ...now.scene, text }, line })),
    change(changes) {
      const changed = { ...scene, settings: patchDefinition(settings.definition, changes) };
      if (step.kind === "event") setState({ scene: changed, line: step.event.line });
      else setState({ scene: { ...changed, step: step.kind === "end" ? Infinity : scene.step } });
    },
    open(example) {
      // As a new entry of the history, so that Back returns to what was typed.
      const opened = sceneOf(example);
      history.replaceState(history.state, "", link);
      history.pushState(history.state, "", `#${sceneToLink(opened)}`);
      setState({ scene: opened });
    },
  };
}
