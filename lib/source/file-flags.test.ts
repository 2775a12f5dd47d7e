import { expect, it } from "vitest";
import { tidyFlags } from "./file-flags";

it("sorts flags that were pasted from a message into their own fields", () => {
  const where = `x=y\n--where 'kind=it'\\''s' --where a=b --columns time=ts,price=p`;
  expect(tidyFlags({ events: false, where, assumeZone: " " })).toEqual({
    events: false,
    where: "x=y\nkind=it's\na=b",
    columns: "time=ts,price=p",
  });
});

it("sends no symbol with plain events", () => {
  expect(tidyFlags({ events: true, assumeSymbol: "BTCUSDT" })).toEqual({ events: true });
});
