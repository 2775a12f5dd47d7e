import { createProgram } from "../../cli/program";
import { openApiDocument } from "../../server/api/openapi";

/** The OpenAPI document as it is served. It describes the socket's messages too. */
export const currentRoutes = () => JSON.parse(JSON.stringify(openApiDocument()));

/** Each command's arguments and flags, as far as a script can depend on them. */
export function currentFlags() {
  const commands = createProgram().commands.map((command) => {
    const flags = command.options.map((flag) => [
      flag.long,
      {
        takesValue: flag.required,
        required: flag.mandatory,
        choices: flag.argChoices,
        default: flag.defaultValue,
        variable: flag.envVar,
      },
    ]);
    const parameters = command.registeredArguments.map(({ required, variadic }, position) => ({
      position,
      required,
      variadic,
    }));
    return [command.name(), { parameters, flags: Object.fromEntries(flags) }];
  });
  return JSON.parse(JSON.stringify(Object.fromEntries(commands)));
}

const PROSE = ["description", "summary", "info"];
/** Below these keys lies what a program sends, where the rest is what it receives. */
const SENT = ["parameters", "requestBody", "ClientMessage", "flags"];

/** The places at which `current` breaks a program that was written against `released`. */
export function breaks(released, current, path: string[] = []): string[] {
  const [key = "", parent] = [path.at(-1), path.at(-2)];
  const isSent = path.some((part) => SENT.includes(part));
  const unless = (holds: boolean) => (holds ? [] : [path.join(" ")]);
  if (parent !== "properties") {
    if (PROSE.includes(key)) return [];
    if (isSent && key === "required") {
      const demands = (value) => [value || []].flat();
      return unless(demands(current).every((demand) => demands(released).includes(demand)));
    }
    if (isSent && /^max/.test(key)) return unless(!(current < released));
    if (isSent && /^min/.test(key)) return unless(!(current > released));
  }
  if (typeof released !== "object" || released === null) return unless(current === released);
  if (typeof current !== "object" || current === null) return unless(false);

  const isNewDemand = (part) => isSent && part?.required === true;
  if (Array.isArray(released)) {
    const fits = (old, part) => breaks(old, part, [...path, "item"]).length === 0;
    const parts = Object.values(current);
    const added = parts.filter((part) => !released.some((old) => fits(old, part)));
    const allKept = released.every((old) => parts.some((part) => fits(old, part)));
    return unless(allKept && !added.some(isNewDemand));
  }
  const added = Object.keys(current).filter((name) => !(name in released));
  return [
    ...Object.keys(released).flatMap((name) =>
      breaks(released[name], current[name], [...path, name]),
    ),
    ...unless(!added.some((name) => isNewDemand(current[name]) || (isSent && name === "required"))),
  ];
}
