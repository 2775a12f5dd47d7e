import { usageError } from "../../errors";

const CONTAINERS = new Set<unknown>([null, Object.prototype, Array.prototype]);
const LEAVES = new Set<unknown>([Date.prototype, RegExp.prototype, ArrayBuffer.prototype]);

/**
 * Refuses what a structured clone would change in silence, such as an object that has methods.
 * It passes over the objects in `checked`, and adds those that it meets.
 */
export function requirePlainData(
  data: unknown,
  what: string,
  remedy: string,
  checked = new Set<object>(),
): void {
  const unchecked: object[] = [];
  const visit = (value: unknown): void => {
    if (typeof value === "function" || typeof value === "symbol") refuse(`a ${typeof value}`);
    if (typeof value !== "object" || value === null || checked.has(value)) return;
    checked.add(value);
    unchecked.push(value);
  };
  const refuse = (found: string): never => {
    throw usageError(`${what} holds ${found}. ${remedy}`);
  };
  visit(data);
  for (let object; (object = unchecked.pop());) {
    const prototype: unknown = Object.getPrototypeOf(object);
    if (CONTAINERS.has(prototype)) {
      Object.values(object).forEach(visit);
    } else if (prototype === Map.prototype || prototype === Set.prototype) {
      (object as Map<unknown, unknown>).forEach((value, key) => (visit(key), visit(value)));
    } else if (!LEAVES.has(prototype) && !ArrayBuffer.isView(object)) {
      refuse(`an instance of the class ${object.constructor.name}`);
    }
  }
}

export function requirePlainState(state: unknown, checked?: Set<object>): void {
  requirePlainData(state, "its state", "Checkpoints hold plain data only.", checked);
}
