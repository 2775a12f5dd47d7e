import { z } from "zod";
import { lateEvent } from "./rows";

export const momentPlace = z.object({
  asOf: z.number().describe("The events that had come, counted from the tape's very first"),
  at: z.number().nullable().describe("The arrival clock; null before the first event"),
});

export const moment = momentPlace.extend({
  event: lateEvent
    .pick({ symbol: true, id: true, time: true, price: true, quantity: true, arrival: true })
    .nullable()
    .describe("The last that had come, if it is kept"),
});

export const momentOnTape = moment.extend({
  first: momentPlace.describe("As the oldest kept event came"),
  last: momentPlace.describe("The present"),
});
