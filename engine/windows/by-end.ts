export interface TreeNode<Item> {
  readonly item: Item;
  readonly priority: number;
  left: TreeNode<Item> | null;
  right: TreeNode<Item> | null;
  /** Room for a sum over the subtree. It is set to null whenever the subtree changes. */
  cache: unknown;
}

/**
 * Items in order of `end`, in a treap. An item's end may change in place if the order doesn't.
 * It is not a library's tree because `SliceSums` keeps a sum in each node.
 */
export class ByEnd<Item extends { end: number }> {
  root: TreeNode<Item> | null = null;
  #random = 1;

  first(): Item | undefined {
    let node = this.root;
    while (node?.left) node = node.left;
    return node?.item;
  }

  /** The item with the least end that is after `time`. */
  after(time: number): Item | undefined {
    let found: Item | undefined;
    for (let node = this.root; node;) {
      if (node.item.end > time) {
        found = node.item;
        node = node.left;
      } else node = node.right;
    }
    return found;
  }

  atOrBefore(time: number): Item | undefined {
    let found: Item | undefined;
    for (let node = this.root; node;) {
      if (node.item.end <= time) {
        found = node.item;
        node = node.right;
      } else node = node.left;
    }
    return found;
  }

  /** Finds an item that is about to change, and forgets every sum that it is part of. */
  touch(end: number): Item | undefined {
    for (let node = this.root; node; node = end < node.item.end ? node.left : node.right) {
      node.cache = null;
      if (node.item.end === end) return node.item;
    }
    return undefined;
  }

  insert(item: Item): Item {
    this.#random = (Math.imul(this.#random, 1664525) + 1013904223) | 0;
    const priority = this.#random >>> 2;
    this.root = insert(this.root, { item, priority, left: null, right: null, cache: null });
    return item;
  }

  remove(item: Item): void {
    this.root = remove(this.root!, item.end);
  }

  /** Visits all items in order. It is several times quicker than `inGroups`, but can't pause. */
  forEach(visit: (item: Item) => void, node = this.root): void {
    for (; node; node = node.right) {
      if (node.left) this.forEach(visit, node.left);
      visit(node.item);
    }
  }

  /** All items, in order. */
  *inGroups(lengthMax: number): Generator<Item[]> {
    for (let item = this.first(); item;) {
      const group = [];
      for (; item && group.length < lengthMax; item = this.after(item.end)) group.push(item);
      yield group;
    }
  }
}

function insert<Item extends { end: number }>(
  node: TreeNode<Item> | null,
  added: TreeNode<Item>,
): TreeNode<Item> {
  if (!node) return added;
  node.cache = null;
  if (added.item.end < node.item.end) {
    const child = (node.left = insert(node.left, added));
    if (child.priority <= node.priority) return node;
    node.left = child.right;
    child.right = node;
    return child;
  }
  const child = (node.right = insert(node.right, added));
  if (child.priority <= node.priority) return node;
  node.right = child.left;
  child.left = node;
  return child;
}

function remove<Item extends { end: number }>(
  node: TreeNode<Item>,
  end: number,
): TreeNode<Item> | null {
  if (node.item.end === end) return join(node.left, node.right);
  node.cache = null;
  if (end < node.item.end) node.left = remove(node.left!, end);
  else node.right = remove(node.right!, end);
  return node;
}

function join<Item>(
  left: TreeNode<Item> | null,
  right: TreeNode<Item> | null,
): TreeNode<Item> | null {
  if (!left || !right) return left ?? right;
  if (left.priority > right.priority) {
    left.cache = null;
    left.right = join(left.right, right);
    return left;
  }
  right.cache = null;
  right.left = join(left, right.left);
  return right;
}
