import { expect, it } from "vitest";
import { Budget, type Claim, OverBudget } from "./budget";

function holding(budget: Budget, claim: Claim, bytes: number) {
  const account = budget.open(claim);
  account.add(bytes);
  return account;
}

const survivors = (accounts: Record<string, { refusal: unknown }>) =>
  Object.keys(accounts).filter((name) => !accounts[name]!.refusal);

it("takes back the cache that was used longest ago, and then the largest read", () => {
  const budget = new Budget(1000);
  const [used, unused] = [holding(budget, "cache", 100), holding(budget, "cache", 200)];
  used.change("cache");
  const [large, small] = [holding(budget, "read", 500), holding(budget, "read", 100)];
  const all = { used, unused, large, small };
  small.add(200);
  expect(survivors(all)).toEqual(["used", "large", "small"]);
  small.add(150);
  expect(survivors(all)).toEqual(["large", "small"]);
  holding(budget, "reply", 100);
  expect(survivors(all)).toEqual(["small"]);
  expect(() => large.check()).toThrow(OverBudget);
  expect(budget.usedBytes).toBe(550);
});

it("refuses a read rather than take anything from definitions, replies or recent windows", () => {
  const budget = new Budget(1000);
  const others = {
    definition: holding(budget, "definition", 450),
    recent: holding(budget, "recent", 150),
    reply: holding(budget, "reply", 200),
    draft: holding(budget, "draft", 100),
  };
  expect(() => holding(budget, "read", 150)).toThrow(
    expect.objectContaining({ heldBytes: 150, roomBytes: 100 }),
  );
  expect(survivors(others)).toHaveLength(4);
  expect(budget.usedBytes).toBe(900);
});

it("ends the largest view before views leave reads no room", () => {
  const budget = new Budget(1000);
  const definition = holding(budget, "definition", 450);
  const [large, small] = [holding(budget, "view", 400), holding(budget, "view", 100)];
  const read = holding(budget, "read", 50);
  expect(survivors({ definition, large, small, read })).toHaveLength(4);
  read.close();
  small.add(1);
  expect(survivors({ definition, large, small })).toEqual(["definition", "small"]);
});

it("stops the largest definition, whichever of them asks", () => {
  const budget = new Budget(1000);
  const [large, small] = [holding(budget, "definition", 400), holding(budget, "definition", 150)];
  small.add(1);
  expect(survivors({ large, small })).toEqual(["small"]);
});

it("accepts only a definition whose copy for a trim fits, whatever else is held", () => {
  const budget = new Budget(1000);
  expect(() => holding(budget, "trial", 451)).toThrow(expect.objectContaining({ roomBytes: 450 }));
  const [large, small] = [holding(budget, "definition", 450), holding(budget, "definition", 100)];
  const [recent, change] = [holding(budget, "recent", 150), budget.open("trial")];
  recent.onPressure = () => recent.resize(Math.floor(recent.bytes / 2));
  change.replaces = small;
  change.add(100);
  const base = holding(budget, "base", 450);
  expect(survivors({ large, small, recent, change, base })).toEqual([
    "large",
    "small",
    "recent",
    "base",
  ]);
});

it("gives a trial the room of the definition that it replaces, and no other trial", () => {
  const budget = new Budget(1000);
  const [inForce, rest] = [holding(budget, "definition", 300), holding(budget, "definition", 200)];
  const change = budget.open("trial");
  change.replaces = inForce;
  change.add(330);
  expect(() => holding(budget, "trial", 40)).toThrow(OverBudget);
  expect(() => change.add(21)).toThrow(expect.objectContaining({ roomBytes: 350 }));
  expect(survivors({ inForce, rest })).toHaveLength(2);
});

it("keeps drafts, backlogs and recent windows each within a share of their own", () => {
  const budget = new Budget(1000);
  for (const claim of ["draft", "backlog"] as const) {
    const [large, small] = [holding(budget, claim, 80), holding(budget, claim, 30)];
    expect(survivors({ large, small })).toEqual(["small"]);
  }
  const recent = holding(budget, "recent", 120);
  recent.onPressure = () => recent.resize(recent.bytes / 2);
  holding(budget, "recent", 70);
  expect([recent.bytes, recent.refusal]).toEqual([60, null]);
});

it("gives up caches, and no definition, if they have filled the heap", () => {
  let heap = "roomy";
  const budget = new Budget(100e6, () => heap);
  const [definition, cache] = [holding(budget, "definition", 40e6), holding(budget, "cache", 50e6)];
  heap = "full";
  definition.add(1e6);
  expect(survivors({ definition, cache })).toEqual(["definition"]);
});

it("shrinks when the heap is full in spite of the estimates, and grows back", () => {
  let heap = "roomy";
  const budget = new Budget(100e6, () => heap);
  const [large, small] = [holding(budget, "definition", 40e6), holding(budget, "definition", 1e6)];
  heap = "full";
  small.add(2e6);
  expect(survivors({ large, small })).toEqual(["small"]);
  heap = "tight";
  expect(() => holding(budget, "definition", 35e6)).toThrow(OverBudget);
  heap = "roomy";
  expect(holding(budget, "definition", 35e6).refusal).toBeNull();
});
