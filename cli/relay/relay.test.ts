import { expect, it } from "vitest";
import { runCli } from "../../testing/cli";

it.each([
  [["simulator", "--output", "trades.jsonl"], /--output must be kafka:/],
  [["auto", "--output", "kafka://127.0.0.1:9/t"], /made-up trades/],
  [["-", "--output", "kafka://127.0.0.1:9/a,b"], /takes one topic/],
  [["-", "--output", "kafka://127.0.0.1:9/t", "--state", "none"], /for a live source/],
])("relay refuses %j before it connects", async (args, message) => {
  const { status, stderr } = await runCli(["relay", ...args]);
  expect(stderr).toMatch(message);
  expect(status).toBe(2);
});
