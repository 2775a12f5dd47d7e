import { expect, it } from "vitest";
import { Messages } from "./messages";

function shown(isTTY: boolean, environment: object, use: (messages: Messages) => void) {
  let text = "";
  const stream = { isTTY, columns: 80, write: (more: string) => (text += more) };
  use(new Messages(stream, environment as NodeJS.ProcessEnv));
  return text;
}

it("draws a bar with the time left, and clears it for a message", () => {
  const text = shown(true, {}, (messages) => {
    messages.showBar(1_234_567, 10_000, 0.25);
    messages.say("done");
  });
  expect(text).toBe(
    `\r${"█".repeat(6)}${"░".repeat(18)}  25%  30 s left  1,234,567 events\x1b[K\r\x1b[Kdone\n`,
  );
});

it("draws none for a short run, a pipe or a dumb terminal", () => {
  expect(shown(true, {}, (messages) => messages.showBar(1, 100, 0.5))).toBe("");
  expect(shown(false, {}, (messages) => messages.showBar(1, 9000, 0.5))).toBe("");
  expect(shown(true, { TERM: "dumb" }, (messages) => messages.showBar(1, 9000, 0.5))).toBe("");
});

it("colours a warning only on a terminal without NO_COLOR", () => {
  const warn = (messages: Messages) => messages.warn("look");
  expect(shown(true, {}, warn)).toBe("\x1b[33mwarning:\x1b[0m look\n");
  expect(shown(true, { NO_COLOR: "1" }, warn)).toBe("warning: look\n");
  expect(shown(false, {}, warn)).toBe("warning: look\n");
});
