import { z } from "zod";
import { momentQuery, symbol, time } from "./queries";

export const storyQuery = momentQuery.extend({ symbol, end: time });

export const story = z.object({ end: z.number() });
