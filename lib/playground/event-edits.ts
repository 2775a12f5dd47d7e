// What dragging does to the typed text. Remarks, bad lines and untouched lines stay as they are.
import {
  readEventLines,
  remarkOf,
  TYPED_TIME_MAX,
  type TypedEvent,
  writeEventLine,
} from "./event-lines";

/** The new text, and the line of the event that was edited. */
export interface TextEdit {
  text: string;
  line: number;
}

/** An event in its place in the text. An added one has no line yet. */
interface EventSlot {
  line: number;
  event: TypedEvent;
}

const onAxis = (time: number): number => Math.min(TYPED_TIME_MAX, Math.max(0, Math.round(time)));

export function retimeEvent(text: string, index: number, time: number): TextEdit {
  const slots = slotsOf(text);
  const slot = slots[index]!;
  slot.event = { ...slot.event, time: onAxis(time) };
  return { text: rewrite(text.split("\n"), slots), line: slot.line };
}

/** Arrivals stay in their places, since they can't go back. */
export function reorderEvent(text: string, index: number, newIndex: number): TextEdit {
  const slots = slotsOf(text);
  const order = slots.toSpliced(index, 1).toSpliced(newIndex, 0, slots[index]!);
  const lines = text.split("\n");
  const moved = [...lines];
  const placed = slots.map(({ line, event: { arrival, hasArrival } }, at) => {
    moved[line] = lines[order[at]!.line]!;
    return { line, event: { ...order[at]!.event, arrival, hasArrival } };
  });
  return { text: rewrite(moved, placed), line: placed[Math.min(newIndex, slots.length - 1)]!.line };
}

/** The new event comes after `count` others, with the key and price of its neighbour. */
export function insertEvent(text: string, count: number, time: number): TextEdit {
  const slots = slotsOf(text);
  const lines = text === "" ? [] : text.split("\n");
  const [before, after] = [slots[count - 1], slots[count]];
  const line = before ? before.line + 1 : (after?.line ?? lines.length);
  const { key = "A", price = "100", hasArrival = false } = (before ?? after)?.event ?? {};
  const arrival = Math.min(onAxis(time), after?.event.arrival ?? Infinity);
  const event = { line, time: onAxis(time), key, price, quantity: "1", arrival, hasArrival };
  for (const slot of slots.slice(count)) slot.line++;
  slots.splice(count, 0, { line, event });
  return { text: rewrite(lines.toSpliced(line, 0, ""), slots), line };
}

export function removeEvent(text: string, index: number): TextEdit {
  const slots = slotsOf(text);
  const [{ line }] = slots.splice(index, 1) as [EventSlot];
  for (const slot of slots.slice(index)) slot.line--;
  const neighbour = slots[index] ?? slots.at(-1);
  return { text: rewrite(text.split("\n").toSpliced(line, 1), slots), line: neighbour?.line ?? 0 };
}

function slotsOf(text: string): EventSlot[] {
  return readEventLines(text).events.map((event) => ({ line: event.line, event }));
}

/** Writes out each line that would no longer read as its event, and keeps arrivals in order. */
function rewrite(lines: string[], slots: EventSlot[]): string {
  let [clock, newest, previous] = [0, 0, ""];
  for (const { line, event } of slots) {
    newest = Math.max(newest, event.time);
    clock = Math.max(clock, event.hasArrival ? event.arrival : newest);
    const wanted = writeEventLine({ ...event, arrival: clock });
    // A line may leave out its key and price, so it is read after the one before it.
    const read = readEventLines(`${previous}\n${lines[line]}`).events.at(-1);
    if (read?.line !== 1 || writeEventLine(read) !== wanted)
      lines[line] = wanted + remarkOf(lines[line]!);
    previous = `0 ${event.key} ${event.price}`;
  }
  return lines.join("\n");
}
