import { expect, it } from "vitest";
import { testServer } from "../testing/test-server";

it("puts a point in each decimal of a download that asks for it, and of no other", async () => {
  const { call, create, trades } = await testServer();
  const id = await create({ window: "tumbling:1s", delay: "0" });
  await trades([0, "100", "2"], [5000], [1, "7", "3"]);
  const download = async (path: string) =>
    (await call("GET", `/api/windows/${id}/${path}`)).text.split("\n")[1];
  expect(await download("results?format=csv")).toContain("Z,100,100,100,100,100,2,200,2,0,1,0,");
  expect(await download("results?format=csv&decimals=decimal")).toContain(
    "Z,100.0,100.0,100.0,100.0,100.0,2.0,200.0,2.0,0.0,1,0,",
  );
  expect(await download("late?format=csv&decimals=float")).toContain("Z,7.0,3.0,");
});
