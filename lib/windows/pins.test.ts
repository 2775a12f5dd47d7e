import { expect, it } from "vitest";
import { parseDefinition, patchDefinition } from "../../engine/queries/definition";
import { changesOf, describePin, inPinOrder, pinOf, PINS_MAX, readPins } from "./pins";

const settings = (keys) => parseDefinition({ window: "session:1s", ...keys });

const PINS = [
  [{ delay: "1000ms", quiet: "inf" }, "1s_0_shared", "Delay 1 s, lateness 0 ms; Shared watermark"],
  [
    { delay: "auto:99.90%", lateness: "1.5s", watermark: "symbol", quiet: "2s" },
    "auto:99.9_1.5s_symbol_2s",
    "Delay auto:99.9, lateness 1.5 s; Watermark by symbol, quiet 2 s",
  ],
  [
    { delay: "inf", watermark: "slowest", idle: "inf" },
    "inf_0_slowest_inf",
    "Delay endless, lateness 0 ms; Slowest watermark, idle endless",
  ],
  [
    { delay: "75001ms", lateness: "120s" },
    "75.001s_2m_shared",
    "Delay 75.001 s, lateness 2 min; Shared watermark",
  ],
] as const;

it.each(PINS)("%j is pinned as %s, which replaces any other setting", (keys, pin, text) => {
  expect(pinOf(settings(keys))).toBe(pin);
  expect(Object.values(describePin(pin)).join("; ")).toBe(text);
  for (const [other] of PINS) {
    expect(pinOf(patchDefinition(settings(other).definition, changesOf(pin)))).toBe(pin);
  }
});

it("a link's pins are checked, respelled and limited", () => {
  expect(readPins("1s,1s_0,x_0_shared,1s_inf_shared,1s_0_nope,1s_0_shared_-1s,")).toBeUndefined();
  expect(readPins("1000ms_0_shared,oops,1s_0_shared_inf")).toEqual(["1s_0_shared"]);
  const many = Array.from({ length: 20 }, (_, index) => `${index}s_0_shared`);
  expect(readPins(many.join())).toHaveLength(PINS_MAX);
});

it("pins are listed by delay, then lateness", () => {
  const pins = ["250ms_0_shared", "1s_2s_shared", "1s_10s_shared", "auto:99_0_shared"];
  expect(inPinOrder([...pins.toReversed(), ...pins])).toEqual(pins);
});
