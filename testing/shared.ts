import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { available } from "./available";

const root = fileURLToPath(new URL("../../shared/", import.meta.url));

/** A path in the public test data, which lies beside the checkout and is read in place. */
export const sharedPath = (path: string) => root + path;

/** For `describe.skipIf(!hasShared)`. */
export const hasShared = available(
  existsSync(sharedPath("data")),
  "the tests on real Binance data and worked cases",
  "Put them in ../shared/data and ../shared/cases.",
);
