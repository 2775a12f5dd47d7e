import type { z } from "zod";
import { quote } from "../engine/errors";
import { LIMITS } from "./limits";
import { Refusal } from "./refusal";

/** `what` starts a sentence: "The body". */
export function parseJson(text: string, what: string): unknown {
  if (nestsDeeperThan(LIMITS.jsonDepth, text)) {
    throw new Refusal(400, `${what} nests deeper than the limit of ${LIMITS.jsonDepth} levels.`);
  }
  try {
    return JSON.parse(text);
  } catch {
    throw new Refusal(400, `${what} is not valid JSON.`);
  }
}

function nestsDeeperThan(depthMax: number, json: string): boolean {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < json.length && depth <= depthMax; at++) {
    const character = json[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "[" || character === "{") depth++;
    else if (character === "]" || character === "}") depth--;
  }
  return depth > depthMax;
}

/** Refuses with the first fault, as a sentence that starts with its field. */
export function check<Output>(schema: z.ZodType<Output>, value: unknown, what: string): Output {
  const result = schema.safeParse(value, { error: describe, reportInput: true });
  if (result.success) return result.data;
  const issue = result.error.issues[0]!;
  if (issue.code === "unrecognized_keys") {
    const [field = ""] = issue.keys;
    throw new Refusal(400, `${quote(field)} is not a key here. ${issue.message}`, { field });
  }
  const [field] = issue.path.map(String);
  if (field === undefined) throw new Refusal(400, `${what} must be a JSON object.`);
  // Within a list of objects, the whole list would not show what is at fault.
  const path = typeof issue.path[2] === "string" ? issue.path.map(String) : [field];
  const given = path.reduce((part, key) => (part as Record<string, unknown>)[key], value);
  const place = path.join(".");
  if (given === undefined) throw new Refusal(400, `${place} is required.`, { field });
  const shown = quote(typeof given === "string" ? given : JSON.stringify(given));
  throw new Refusal(400, `${place} ${shown} ${issue.message}.`, { field });
}

/** For the faults to which a schema gives no words of its own. */
function describe(issue: z.core.$ZodRawIssue): string {
  const unit = "origin" in issue && issue.origin === "string" ? " characters" : "";
  switch (issue.code) {
    case "unrecognized_keys": {
      const keys = Object.entries<z.ZodType>((issue.inst as z.ZodObject).shape);
      const used = keys.filter(([, schema]) => schema.description !== "Ignored");
      return `The keys are ${used.map(([key]) => key).join(", ")}.`;
    }
    case "invalid_value":
      return `is not one of ${issue.values.join(", ")}`;
    case "invalid_type":
      return `must be of type ${issue.expected}`;
    case "too_big":
      return `is past the limit of ${issue.maximum}${unit}`;
    case "too_small":
      return unit
        ? "is empty"
        : `must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}`;
    default:
      return "is not valid";
  }
}
