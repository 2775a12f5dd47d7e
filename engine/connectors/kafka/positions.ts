import { messageOf } from "../../errors";
import { Cluster } from "./cluster";
import { type KafkaSplit, type Partition, partitionName, type ReadSettings } from "./kafka-options";
import { commitOffsets } from "./offsets";

/** A restore uses the checkpoint's offsets, so a failing commit isn't retried for long. */
const COMMIT_RETRY_MS = 10_000;

/** Each partition's offset as of the last poll: stored in checkpoints, committed to the group. */
export class Positions<Split extends KafkaSplit = KafkaSplit> {
  readonly #settings: ReadSettings;
  readonly #warn: (message: string) => void;
  readonly #splits = new Map<string, Split>();
  readonly #commits = new Set<AbortController>();
  #committed = "[]";

  constructor(settings: ReadSettings, warn: (message: string) => void) {
    this.#settings = settings;
    this.#warn = warn;
  }

  add(splits: readonly Split[]): void {
    for (const split of splits) this.#splits.set(partitionName(split), { ...split });
  }

  /** One that still exists keeps its offset, for a later run that reads it again. */
  remove(partitions: readonly (Partition & { stillExists?: boolean })[]): void {
    for (const partition of partitions)
      if (!partition.stillExists) this.#splits.delete(partitionName(partition));
  }

  move(partition: Partition, place: Partial<Split>): void {
    Object.assign(this.#splits.get(partitionName(partition))!, place);
  }

  snapshot(): Split[] {
    return [...this.#splits.values()].map((split) => ({ ...split }));
  }

  /** Uses connections of its own, so that it never waits behind a fetch and works after `close`. */
  async commit(splits: readonly KafkaSplit[]): Promise<void> {
    const { group } = this.#settings;
    const offsets = JSON.stringify(splits);
    if (!group || offsets === this.#committed) return;
    const commit = new AbortController();
    const cluster = new Cluster({ ...this.#settings, retryFor: COMMIT_RETRY_MS }, commit.signal);
    this.#commits.add(commit);
    try {
      await cluster.retrying(() => commitOffsets(cluster, group, splits));
      this.#committed = offsets;
    } catch (error) {
      if (commit.signal.aborted) return;
      this.#warn(`Offsets were not committed to the group ${group}. ${messageOf(error)}`);
    } finally {
      this.#commits.delete(commit);
      cluster.close();
    }
  }

  /** Gives up the commits that are under way. */
  close(): void {
    for (const commit of this.#commits) commit.abort();
  }
}
