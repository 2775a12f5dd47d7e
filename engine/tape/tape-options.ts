import { type Retention, SIZE_SHARES } from "./retention";

export interface TapeOptions extends Retention {
  chunkEvents: number;
  /** Bounds memory while commits fail. Past it, the oldest unsaved chunk is lost, as a gap. */
  unsavedBytesMax: number;
  onDamage: (message: string) => void;
}

/** The options with their defaults, and the limits that follow from the tape's size. */
export interface TapeSettings extends TapeOptions {
  idRangesMax: number;
  pieceBytesMax: number;
}

const DEFAULTS: TapeOptions = {
  retainMs: 24 * 3_600_000,
  sizeBytesMax: 2e9,
  chunkEvents: 16_384,
  unsavedBytesMax: 128 * 2 ** 20,
  onDamage() {},
};

/** Ids with holes between them would otherwise make memory, and every commit, grow for ever. */
const ID_RANGES_MAX = 2 ** 17;
/** The most that a range of ids takes in the state, and about the most that an event takes. */
const ID_RANGE_BYTES = 18;
const EVENT_BYTES = 30;
/** However small the tape, a chunk may hold this many events. */
const CHUNK_EVENTS_MIN = 100;

export function tapeSettings(options: Partial<TapeOptions>): TapeSettings {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const all: TapeOptions = { ...DEFAULTS, ...Object.fromEntries(given) };
  const size = all.sizeBytesMax;
  const eventsThatFit = Math.floor((size * SIZE_SHARES.openChunkMax) / EVENT_BYTES);
  return {
    ...all,
    chunkEvents: Math.min(all.chunkEvents, Math.max(CHUNK_EVENTS_MIN, eventsThatFit)),
    idRangesMax: Math.min(ID_RANGES_MAX, (size * SIZE_SHARES.idRangesMax) / ID_RANGE_BYTES),
    pieceBytesMax: size * SIZE_SHARES.piecesMax,
  };
}
