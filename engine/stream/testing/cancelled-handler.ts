// Cancels a job whose source emits from a socket's handler, in the style that is named, while messages
// go on coming. With a second argument, a rejection of the program's own comes at the same moment.
import { EventEmitter, once } from "node:events";
import { StreamEnvironment } from "tidemark";

const [style, failsToo] = process.argv.slice(2);
const HANDLERS = {
  bare: (context) => () => context.withCheckpointLock(() => context.collect(1)),
  awaiting: (context) => async () =>
    void (await context.withCheckpointLock(() => context.collect(1))),
  collecting: (context) => async () => void (await context.collect(await Promise.resolve(1))),
};
const socket = new EventEmitter();
const stop = new AbortController();
const env = new StreamEnvironment();
env
  .addSource(async (context) => {
    for (const name of style.split(",")) socket.on("message", HANDLERS[name](context));
    await once(socket, "close");
  })
  .sinkTo(() => new Promise(() => setTimeout(() => stop.abort(), 20)));

let afterCancel = 0;
const sender = setInterval(() => {
  for (let message = 0; message < 500; message++) socket.emit("message");
  if (!stop.signal.aborted || ++afterCancel < 5) return;
  if (failsToo) void Promise.reject(new Error("the program's own"));
  clearInterval(sender);
}, 1);
await env.execute({ signal: stop.signal }).catch(() => console.log("cancelled"));
process.on("exit", () => console.log(`${process.listenerCount("unhandledRejection")} listeners`));
