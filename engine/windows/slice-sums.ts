import type { Aggregator } from "./aggregator";
import { ByEnd, type TreeNode } from "./by-end";

export interface Slice<Accumulator> {
  readonly start: number;
  readonly end: number;
  accumulator: Accumulator;
}

/** Slices that can be summed over any range in a logarithmic number of merges, in order of time. */
export class SliceSums<Accumulator> extends ByEnd<Slice<Accumulator>> {
  sumsBuilt = 0;
  readonly #aggregator: Aggregator<never, Accumulator, unknown>;

  constructor(aggregator: Aggregator<never, Accumulator, unknown>) {
    super();
    this.#aggregator = aggregator;
  }

  /** A new accumulator that holds the slices inside `[start, end)`. */
  sum(start: number, end: number): Accumulator {
    return this.#addRange(this.#aggregator.create(), this.root, start, end);
  }

  /** An infinite bound says that the whole subtree is known to be inside on that side. */
  #addRange(
    sum: Accumulator,
    node: TreeNode<Slice<Accumulator>> | null,
    start: number,
    end: number,
  ): Accumulator {
    if (!node) return sum;
    if (start === -Infinity && end === Infinity)
      return this.#aggregator.merge!(sum, this.#subtreeSum(node));
    if (node.item.start < start) return this.#addRange(sum, node.right, start, end);
    if (node.item.end > end) return this.#addRange(sum, node.left, start, end);
    return this.#addAround(sum, node, start, end);
  }

  #addAround(
    sum: Accumulator,
    node: TreeNode<Slice<Accumulator>>,
    start: number,
    end: number,
  ): Accumulator {
    sum = this.#addRange(sum, node.left, start, Infinity);
    sum = this.#aggregator.merge!(sum, node.item.accumulator);
    return this.#addRange(sum, node.right, -Infinity, end);
  }

  #subtreeSum(node: TreeNode<Slice<Accumulator>>): Accumulator {
    if (!node.left && !node.right) return node.item.accumulator;
    if (node.cache === null) this.sumsBuilt++;
    node.cache ??= this.#addAround(this.#aggregator.create(), node, -Infinity, Infinity);
    return node.cache as Accumulator;
  }
}
