// The ingest job's peer. Told a number of messages, it answers with its CPU seconds once it has them.
import { WebSocket } from "ws";

let received = 0;
let awaited = Infinity;

function answerIfDone(): void {
  if (received < awaited) return;
  awaited = Infinity;
  const { user, system } = process.cpuUsage();
  process.send!((user + system) / 1e6);
}

new WebSocket(process.argv[2]!).on("message", (bytes: Buffer) => {
  JSON.parse(bytes.toString());
  received++;
  answerIfDone();
});
process.on("message", (count: number) => {
  awaited = count;
  answerIfDone();
});
