import { usageError } from "../../errors";

const CONTAINERS = new Set<unknown>([null, Object.prototype, Array.prototype]);
const LEAVES = new Set<unknown>([Date.prototype, RegExp.prototype, ArrayBuffer.prototype]);

/** Refuses what a structured clone would change in silence, such as an object that has methods. */
export function requirePlainData(data: unknown, what: string, remedy: string): void {
  const objects = new Set<object>();
  const visit = (value: unknown): void => {
    if (typeof value === "object" && value !== null) objects.add(value);
    else if (typeof value === "function" || typeof value === "symbol") refuse(`a ${typeof value}`);
  };
  const refuse = (found: string): never => {
    throw usageError(`${what} holds ${found}. ${remedy}`);
  };
  visit(data);
  for (const object of objects) {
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
