import { placeRoles, readNames, spellingsOf } from "./header-names";
import type { RecordLayout } from "./layout";

/** The key of a plain event has the symbol's role. */
const VOCABULARY = spellingsOf({
  time: `eventtime eventtimestamp eventts eventdatetime occurredat happenedat time timestamp ts
    datetime unixtime unixtimestamp unix epoch epochtime tstamp measuredat recordedat loggedat
    createdat createdtime createtime tradetime transacttime eventdate date T t`,
  symbol: "key eventkey",
  id: "eventid id messageid msgid",
  arrival: `arrival arrivaltime arrivaltimestamp arrivalts arrivedat arrived localtimestamp localts
    receivetime receivedtime receivedat received receivets receivedts recvtime recvts recv tsrecv
    receipttimestamp ingesttime ingestiontime ingestedat ingestts processingtime`,
  date: "date eventdate",
});
const OWN_NAMES = ["key", "id", "time", "arrival"];

/** Finds a plain event's columns among the names of a header or the keys of an object. */
export function eventLayoutFromNames(names: readonly string[]): RecordLayout {
  const read = readNames(names, VOCABULARY);
  const layout = placeRoles(names, read, VOCABULARY);
  const { smallUnit, offsetMs } = read[layout.columns.time ?? -1] ?? {};
  const ownNames = names.length > 0 && names.every((name) => OWN_NAMES.includes(name));
  // Anyone's file may have the names of our export, so ten digits are still seconds here.
  const timeRules = ownNames ? { smallUnit: "ms" as const } : { smallUnit, offsetMs };
  return { ...layout, events: true, ownNames, timeRules };
}

/** Whether these are the very columns that `tidemark export` writes for events. */
export function isEventExport({ events, names }: RecordLayout): boolean {
  return events === true && names?.join() === OWN_NAMES.join();
}
