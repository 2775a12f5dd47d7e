import { deserialize, serialize } from "node:v8";
import { TidemarkError } from "../../errors";
import { SinkOperator } from "../operators/sink";
import { SourceOperator } from "../operators/source";
import { CheckpointStore, type SavedTask } from "./checkpoint-store";
import type { CheckpointOptions } from "./graph";
import type { LeastWatermarkState } from "./least-watermark";
import type { JobContext } from "./operator";
import { requirePlainState } from "./plain-data";
import { restoreTables, saveTables } from "./state-tables";
import type { Task } from "./wiring";

const WAIT_WARNING_MS = 30_000;

interface TaskState {
  operator: unknown;
  inputs: LeastWatermarkState | undefined;
}

interface CheckpointedJob extends JobContext {
  flushSinks(): Promise<void>;
}

/** Takes and restores a job's checkpoints. The job reads nothing while one is being taken. */
export class Checkpointer {
  /** Settles, and never rejects, when no checkpoint is being written. */
  storing: Promise<unknown> = Promise.resolve();
  readonly #tasks: Task[];
  readonly #sources: SourceOperator[];
  readonly #options: CheckpointOptions;
  readonly #store: CheckpointStore;
  readonly #job: CheckpointedJob;
  #dueMs: number;
  #waitingSinceMs: number | undefined;

  constructor(tasks: readonly Task[], options: CheckpointOptions, job: CheckpointedJob) {
    this.#tasks = tasks.filter(({ operator, inputs }) => "snapshot" in operator || inputs);
    this.#sources = tasks.map((task) => task.operator).filter((it) => it instanceof SourceOperator);
    this.#options = options;
    this.#store = new CheckpointStore(options.directory);
    this.#job = job;
    this.#dueMs = job.elapsedMs() + options.intervalMs;
  }

  async restore(): Promise<void> {
    const saved = await this.#store.load();
    if (!saved) return;
    for (const id of saved.keys()) {
      if (!this.#tasks.some((task) => task.id === id))
        throw this.#mismatch(`this job has no ${id}`);
    }
    for (const { id, node, operator, inputs } of this.#tasks) {
      const found = saved.get(id);
      if (!found && node.uid !== undefined) continue;
      if (!found) throw this.#mismatch(`it has no ${id}, and a new step needs a uid`);
      if (found.description !== describe(node)) {
        throw this.#mismatch(`${id} was (${found.description}) and is now (${describe(node)})`);
      }
      const state = deserialize(found.state) as TaskState;
      await operator.blaming(() => {
        operator.restore?.(state.operator);
        if (found.tables) restoreTables(operator.tables!(), found.tables);
      });
      if (state.inputs) inputs?.restore(state.inputs);
    }
  }

  /** Whether a checkpoint is due. If so, source functions are asked to finish their steps. */
  prepare(): boolean {
    if (this.#job.elapsedMs() < this.#dueMs) return false;
    this.#waitingSinceMs ??= this.#job.elapsedMs();
    for (const source of this.#sources) for (const reader of source.functionReaders) reader.pause();
    return true;
  }

  /** Whether every source function is between two steps. Warns, once, if the wait is long. */
  ready(): boolean {
    const busy = this.#sources.find((source) => source.functionReaders.some((it) => it.midStep));
    if (busy && this.#job.elapsedMs() - this.#waitingSinceMs! > WAIT_WARNING_MS) {
      this.#waitingSinceMs = Infinity;
      const remedy = "Emit and move its position in short steps, inside withCheckpointLock.";
      const wait = `A checkpoint has waited ${WAIT_WARNING_MS / 1000} s for ${busy.label}`;
      this.#job.warn(`${wait}. ${remedy}`);
    }
    return !busy;
  }

  async take(): Promise<void> {
    this.#waitingSinceMs = undefined;
    const saved = new Map<string, SavedTask>();
    // This comes before any `await`, during which a source function could emit more.
    for (const source of this.#sources) source.drain();
    for (const task of this.#tasks) {
      if (!(task.operator instanceof SinkOperator)) saved.set(task.id, save(task));
    }
    for (const source of this.#sources)
      for (const reader of source.functionReaders) reader.resume();

    await this.#job.flushSinks();
    for (const task of this.#tasks) {
      const sink = task.operator;
      if (!(sink instanceof SinkOperator)) continue;
      await sink.blaming(() => sink.prepareSnapshot());
      this.#job.signal.throwIfAborted();
      saved.set(task.id, save(task));
    }

    const storing = this.#store.save(saved);
    this.storing = storing.catch(() => {});
    await storing;
    for (const { id, operator } of this.#tasks) {
      if (!operator.checkpointStored) continue;
      this.#job.signal.throwIfAborted();
      const state = deserialize(saved.get(id)!.state) as TaskState;
      await operator.blaming(() => operator.checkpointStored?.(state.operator));
    }
    this.#dueMs = this.#job.elapsedMs() + this.#options.intervalMs;
  }

  #mismatch(cause: string): TidemarkError {
    const { directory } = this.#options;
    const remedy = "Run the job that wrote it, or start afresh in an empty directory.";
    const message = `The checkpoint in ${directory} is from another job: ${cause}. ${remedy}`;
    return new TidemarkError("conflict", message);
  }
}

function describe({ kind, description, inputs }: Task["node"]): string {
  const parts = [kind, description, inputs.length > 1 && `${inputs.length} inputs`];
  return parts.filter(Boolean).join(", ");
}

function save({ node, operator, inputs }: Task): SavedTask {
  try {
    const state: TaskState = { operator: operator.snapshot?.(), inputs: inputs?.snapshot() };
    requirePlainState(state);
    const tables = operator.tables && saveTables(operator.tables());
    return { description: describe(node), state: serialize(state), tables };
  } catch (error) {
    throw operator.blame(error);
  }
}
