import { messageOf, quote } from "../../engine/errors";
import {
  type Definition,
  type DefinitionKeys,
  parseDefinition,
  patchDefinition,
  type Settings,
} from "../../engine/queries/definition";
import { TEXT_LENGTH_MAX } from "./event-lines";
import { EXAMPLES, type WorkedExample } from "./examples";

/** The others need dates, trade ids or more events than anyone types. */
const LINKED_KEYS = [
  "window",
  "delay",
  "lateness",
  "watermark",
  "idle",
  "quiet",
  "time",
  "offset",
] as const satisfies (keyof Definition)[];

/** All that the playground shows follows from this, and its link holds all of it. */
export interface Scene {
  /** The one that it began as. */
  example: WorkedExample | null;
  text: string;
  settings: Settings;
  step: number;
}

export function sceneOf(example: WorkedExample): Scene {
  const settings = parseDefinition(example.definition);
  return { example, text: example.lines.join("\n"), settings, step: 0 };
}

export function isEdited({ example, text, settings }: Omit<Scene, "step">): boolean {
  if (!example) return true;
  const first = sceneOf(example);
  const differs = (key: keyof Definition): boolean =>
    settings.definition[key] !== first.settings.definition[key];
  return text !== first.text || LINKED_KEYS.some(differs);
}

/** What follows the `#`. */
export function sceneToLink(scene: Scene): string {
  const link = new URLSearchParams();
  if (scene.example) link.set("example", scene.example.id);
  if (isEdited(scene)) {
    for (const key of LINKED_KEYS) {
      const value = scene.settings.definition[key];
      if (value !== undefined) link.set(key, value);
    }
    link.set("events", scene.text.slice(0, TEXT_LENGTH_MAX + 1));
  }
  if (scene.step > 0) link.set("step", String(scene.step));
  // These are legal in a fragment, and a link is easier to read and edit with them.
  return link.toString().replace(/%(3A|2F|40)/g, decodeURIComponent);
}

/** What can't be used of a link is replaced by the example's, and `fault` says why. */
export function sceneFromLink(hash: string): { scene: Scene; fault: string | null } {
  const link = new URLSearchParams(hash.replace(/^#/, ""));
  const [id, text] = [link.get("example"), link.get("events")];
  const example = EXAMPLES.find((each) => each.id === id);
  const scene = sceneOf(example ?? EXAMPLES[0]);
  let fault = id === null || example ? null : `There is no example ${quote(id)}.`;
  if (text !== null) Object.assign(scene, { text, example: example ?? null });

  const keys: DefinitionKeys = Object.fromEntries(
    LINKED_KEYS.flatMap((key) => (link.has(key) ? [[key, link.get(key)]] : [])),
  );
  try {
    // A link with a window gives a whole definition. Without one, it changes the example's.
    scene.settings = link.has("window")
      ? parseDefinition(keys)
      : patchDefinition(scene.settings.definition, keys);
  } catch (error) {
    fault = `The link's settings are not used: ${messageOf(error)}`;
  }
  const step = link.get("step") ?? "";
  if (/^\d{1,6}$/.test(step)) scene.step = Number(step);
  return { scene, fault };
}
