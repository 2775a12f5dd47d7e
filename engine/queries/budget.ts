import { TidemarkError } from "../errors";
import { formatSize } from "../size";

/**
 * What memory is held for, in the order in which it is taken back when the budget runs short.
 * - `cache`: a finished read's replay, kept in case the read comes again.
 * - `read`: a read under way. `reply`: its rows, on their way to a client.
 * - `view`: the rows that socket clients are looking at.
 * - `backlog`: messages that a socket client has not yet taken.
 * - `draft`: the open windows of a definition that belongs to one viewer.
 * - `trial`: those of settings that are not yet in force.
 * - `recent`: a definition's newest closed windows. They are not taken back, but shrink.
 * - `base`: the second copy of a definition's open windows that a trim needs.
 * - `definition`: the open windows of settings that are in force.
 */
const CLAIMS = [
  "cache",
  "read",
  "reply",
  "view",
  "backlog",
  "draft",
  "trial",
  "recent",
  "base",
  "definition",
] as const;
export type Claim = (typeof CLAIMS)[number];

/**
 * The most that each may take of a budget. Reads and caches have whatever is left. `oneDefinition`
 * leaves room for its second copy, so that what is accepted can also be trimmed.
 */
const SHARES = { definition: 0.55, oneDefinition: 0.45, recent: 0.15, draft: 0.1, backlog: 0.1 };
/** Views last as long as their clients like, so they must leave this share to reads and their replies. */
const READS_SHARE_MIN = 0.05;

const SLACK_BYTES_MAX = 32_000;
/** The heap is looked at after this much growth, or after this much has come and gone. */
const PROBE_AFTER = { grownBytes: 2 ** 17, addedBytes: 2 ** 22 };
/** If the heap fills all the same, and not with reads, the limit drops to this share of what is in use. */
const SQUEEZE = 0.7;

export type HeapState = "roomy" | "tight" | "full";

/** Memory was refused, or taken back. */
export class OverBudget extends TidemarkError {
  /** What the account had reached, and the most that it could have had. */
  readonly heldBytes: number;
  readonly roomBytes: number;

  constructor(heldBytes: number, roomBytes: number) {
    super(
      "limit",
      `That needs more memory than the ${formatSize(roomBytes, 0)} that are free for it.`,
    );
    this.heldBytes = heldBytes;
    this.roomBytes = roomBytes;
    // Until its stack is read, an error holds on to the objects in it: the very memory that it refuses.
    void this.stack;
  }
}

/** One holder's part of a budget. Its bytes are estimates: see `BYTES`. */
export class Account {
  bytes = 0;
  /** Set once its memory has been taken back. Whatever it paid for is then of no use. */
  refusal: OverBudget | null = null;
  /** For a trial: the account that will close if it succeeds. */
  replaces: Account | null = null;
  /** Called in the middle of anyone's work: to shrink a `recent` account, or to report a refusal. */
  onPressure: () => void = () => {};
  readonly #budget: Budget;
  #pool: Pool | null = null;

  constructor(budget: Budget, claim: Claim) {
    this.#budget = budget;
    this.#join(claim);
  }

  /** Null once it is closed. */
  get claim(): Claim | null {
    return this.#pool?.claim ?? null;
  }

  /** Throws OverBudget if there is no room, even after taking back weaker claims. */
  add(bytes: number): void {
    const pool = this.#pool;
    if (pool) {
      this.bytes += bytes;
      pool.bytes += bytes;
      if (bytes > 0) this.#budget.makeRoom(this, bytes);
    }
    if (bytes > 0) this.check();
  }

  resize(bytes: number): void {
    this.add(bytes - this.bytes);
  }

  check(): void {
    if (this.refusal) throw this.refusal;
  }

  change(claim: Claim): void {
    if (!this.#pool) return;
    this.close();
    this.#join(claim);
  }

  close(): void {
    if (this.#pool) this.#pool.bytes -= this.bytes;
    this.#pool?.accounts.delete(this);
    this.#pool = this.replaces = null;
  }

  #join(claim: Claim): void {
    this.#pool = this.#budget.pools[claim];
    this.#pool.accounts.add(this);
    this.#pool.bytes += this.bytes;
  }
}

interface Pool {
  readonly claim: Claim;
  /** In the order in which they joined. */
  readonly accounts: Set<Account>;
  bytes: number;
}

/** The memory that all definitions, reads and caches share. Whoever doesn't fit fails alone. */
export class Budget {
  readonly pools = Object.fromEntries(
    CLAIMS.map((claim) => [claim, { claim, accounts: new Set(), bytes: 0 }]),
  ) as Record<Claim, Pool>;
  readonly limitBytes: number;
  readonly #heapState: () => HeapState;
  /** Below `limitBytes` only after the estimates have proved too low. */
  #squeezedBytes: number;
  /** Every window is billed, but the limits are checked only after this much, which is quicker. */
  readonly #slackBytes: number;
  #uncheckedBytes = 0;
  #usedAtProbe = 0;
  #addedSinceProbe = 0;

  constructor(limitBytes = Infinity, heapState = (): HeapState => "roomy") {
    this.limitBytes = this.#squeezedBytes = limitBytes;
    this.#heapState = heapState;
    this.#slackBytes = Math.min(SLACK_BYTES_MAX, limitBytes / 2000);
  }

  get usedBytes(): number {
    const { cache, read, reply, view } = this.pools;
    return cache.bytes + read.bytes + reply.bytes + view.bytes + this.#strongerThanViewsBytes;
  }

  get #strongerThanViewsBytes(): number {
    const { backlog, draft, trial, recent, base, definition } = this.pools;
    return backlog.bytes + draft.bytes + trial.bytes + recent.bytes + base.bytes + definition.bytes;
  }

  open(claim: Claim): Account {
    return new Account(this, claim);
  }

  /** For `Account.add`, which has counted the bytes already. */
  makeRoom(asking: Account, bytes: number): void {
    if ((this.#uncheckedBytes += bytes) < this.#slackBytes) return;
    this.#addedSinceProbe += this.#uncheckedBytes;
    this.#uncheckedBytes = 0;
    const hasGrown = this.usedBytes - this.#usedAtProbe > PROBE_AFTER.grownBytes;
    if (hasGrown || this.#addedSinceProbe > PROBE_AFTER.addedBytes) this.#probe();
    const limit = this.#squeezedBytes;
    const { definition, trial, draft, recent, backlog, view } = this.pools;
    keepWithin(recent, SHARES.recent * limit);
    keepWithin(backlog, SHARES.backlog * limit);
    keepWithin(draft, SHARES.draft * limit);
    const excessOfOne = asking.bytes - SHARES.oneDefinition * limit;
    if (excessOfOne > 0 && (asking.claim === "definition" || asking.claim === "trial"))
      takeBack(asking, excessOfOne);
    const forDefinitions = SHARES.definition * limit;
    keepWithin(definition, forDefinitions);
    while (definition.bytes + trial.bytes > forDefinitions) {
      const added = [...trial.accounts].reduce((sum, one) => sum + netBytes(one), 0);
      if (definition.bytes + added <= forDefinitions) break;
      takeBack(largest(trial), definition.bytes + added - forDefinitions);
    }
    keepWithin(view, Math.max(0, (1 - READS_SHARE_MIN) * limit - this.#strongerThanViewsBytes));
    while (this.usedBytes > limit) takeBack(this.#weakest(), this.usedBytes - limit);
  }

  #weakest(): Account {
    const pool = CLAIMS.map((claim) => this.pools[claim]).find(({ bytes }) => bytes > 0)!;
    // Caches go in the order of their last use. Of the others, the largest frees the most.
    return pool.claim === "cache" ? pool.accounts.values().next().value! : largest(pool);
  }

  /** Sums that outgrow doubles take twice the estimate, so the heap itself has the last word. */
  #probe(): void {
    [this.#usedAtProbe, this.#addedSinceProbe] = [this.usedBytes, 0];
    const heap = this.#heapState();
    if (heap === "roomy") this.#squeezedBytes = this.limitBytes;
    if (heap !== "full") return;
    const { cache, read } = this.pools;
    if (cache.bytes + read.bytes < (1 - SQUEEZE) * this.usedBytes)
      this.#squeezedBytes = this.usedBytes * SQUEEZE;
    for (const account of [...cache.accounts, ...read.accounts])
      if (account.bytes > 0) takeBack(account, 0);
    // Reads let go of their memory only at their next steps.
    this.#usedAtProbe = this.usedBytes + PROBE_AFTER.addedBytes / 2;
  }
}

/** What an account adds, once the one that it replaces has gone. */
function netBytes({ bytes, replaces }: Account): number {
  return Math.max(0, bytes - (replaces?.claim === "definition" ? replaces.bytes : 0));
}

function largest({ accounts }: Pool): Account {
  return [...accounts].reduce((one, other) =>
    (netBytes(other) - netBytes(one) || other.bytes - one.bytes) > 0 ? other : one,
  );
}

function keepWithin(pool: Pool, bytesMax: number): void {
  while (pool.bytes > bytesMax) takeBack(largest(pool), pool.bytes - bytesMax);
}

function takeBack(account: Account, excessBytes: number): void {
  if (account.claim === "recent") return account.onPressure();
  account.refusal = new OverBudget(account.bytes, Math.max(0, account.bytes - excessBytes));
  account.close();
  account.onPressure();
}
