import { parentPort, workerData } from "node:worker_threads";
import { SymbolTable } from "../../trades/symbols";
import { ReadRows } from "../records/read-rows";
import { type BlockReply, type BlockRequest, readBlock, type WorkerSetup } from "../lines/block";
import { FastRows } from "../lines/fast-rows";

// The entry point of a thread that reads blocks of a large file into shared memory.
const { descriptor, plan, names, slots } = workerData as WorkerSetup;
const symbols = new SymbolTable(names);
const rows = new FastRows(plan, symbols);
const filled = slots.map(({ bytes, columns }) => ({
  bytes: Buffer.from(bytes.buffer),
  batch: Object.assign(new ReadRows(symbols, 0), columns),
}));

parentPort!.on("message", ({ slot, start }: BlockRequest) => {
  const { bytes, batch } = filled[slot]!;
  const block = readBlock(descriptor, start, bytes, rows, batch);
  parentPort!.postMessage({ ...block, symbols: symbols.names } satisfies BlockReply);
});
parentPort!.postMessage(null);
