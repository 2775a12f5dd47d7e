import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { available } from "./available";

const root = fileURLToPath(new URL("../../shared/", import.meta.url));

/** A path in the public test data. That is other people's, so it lies beside the checkout. */
export const publicPath = (path: string) => root + path;

/** For `describe.skipIf(!hasPublicData)`. Not even CI can install it, so only a variable demands it. */
export const hasPublicData = available(
  ["data", "cases/flink_operator_cases.json"].every((path) => existsSync(publicPath(path))),
  "the tests on public data",
  "It is Binance market data kept in public repositories, and scenarios from Apache Flink's tests. " +
    "docs/testing.md says where each file comes from, and where in ../shared it goes.",
  Boolean(process.env.REQUIRE_PUBLIC_DATA),
);
