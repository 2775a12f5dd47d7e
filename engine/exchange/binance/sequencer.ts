import { isTidemarkError, messageOf, TidemarkError } from "../../errors";
import { TradeBatch } from "../../trades/batch";
import { SymbolTable } from "../../trades/symbols";
import type { StreamKind } from "../../trades/trade";
import { type BinanceRecord, pushRecord, readRecord } from "./decode";
import { FastMessageReader } from "./fast-message";
import type { Verdict } from "./ledger";
import { type Outbox, stampedCopy } from "./outbox";
import { Alarm, type Platform } from "./platform";
import { Track } from "./track";

const HAND_OVER_EVERY_MS = 5;
const BATCH_ROWS = 4096;
/** A hold that gathers this many trades ends early. */
export const HELD_ROWS_MAX = 2_000_000;
const MESSAGE_BYTES_MAX = 1 << 20;
const SHOWN_BYTES_MAX = 200;

export interface SequencerListener {
  /** A gap or hole has opened, a gap has shrunk, or a symbol has been heard from after a connect. */
  changed(track: Track): void;
  holdIsFull(): void;
  /** This batch is about to be handed over. It holds no duplicates. */
  leaving(batch: TradeBatch): void;
  /** The newest event time that other markets have put on the tape. */
  othersFrontier(): number;
}

/** What `receive` makes of a message: a trade of ours, one of another kind, or neither. */
export type Received = true | { other: unknown } | null;

/** Checks the id of each trade, from the socket or REST, against its symbol's track, and batches the new ones. */
export class Sequencer {
  readonly tracks: Track[] = [];
  /** Two sockets are open, so most trades come twice. */
  overlapping = false;
  /** A recent average of `platform.elapsed()` less a trade's time. Null until a trade has come. */
  apparentLagMs: number | null = null;
  holding = false;
  /** The batch has trades from both socket and REST, so it is sorted by time before it goes. */
  mixed = false;

  readonly #platform: Platform;
  readonly #outbox: Outbox;
  readonly #stream: StreamKind;
  readonly #idsHaveHoles: boolean;
  readonly #listener: SequencerListener;
  readonly #symbols = new SymbolTable();
  readonly #fastReader: FastMessageReader;
  readonly #handOver: Alarm;
  #batch = new TradeBatch(this.#symbols, BATCH_ROWS);
  /** Trades that the exchange sent twice. They go after the batch, to be counted as duplicates. */
  readonly #repeats = new TradeBatch(this.#symbols);
  #ignored = 0;
  #lagIsDue = true;

  constructor(
    platform: Platform,
    outbox: Outbox,
    target: { stream: StreamKind; idsHaveHoles: boolean },
    listener: SequencerListener,
  ) {
    this.#platform = platform;
    this.#outbox = outbox;
    this.#stream = target.stream;
    this.#idsHaveHoles = target.idsHaveHoles;
    this.#listener = listener;
    this.#fastReader = new FastMessageReader(target.stream);
    this.#handOver = new Alarm(platform, () => this.flush());
  }

  /** The newest event time handed over, by any market of the tape. */
  get frontier(): number {
    const others = this.#listener.othersFrontier();
    return this.tracks.reduce((newest, track) => Math.max(newest, track.handedOverUpTo), others);
  }

  /** The newest event time that has come, whether handed over or held. */
  get newestTime(): number {
    return this.tracks.reduce((newest, track) => Math.max(newest, track.lastTime || 0), 0);
  }

  track(symbol: string): Track {
    const index = this.#symbols.intern(symbol);
    if (!this.tracks[index]) this.#fastReader.learn(symbol, index);
    return (this.tracks[index] ??= new Track(symbol));
  }

  receive(bytes: Buffer, place: string): Received {
    if (this.#batch.length === this.#batch.capacity) this.#makeRoom();
    const batch = this.#batch;
    if (!this.#fastReader.read(bytes, 0, bytes.length, batch))
      return this.#receiveUnusual(bytes, place);
    const row = batch.length - 1;
    const track = this.tracks[batch.symbol[row]!]!;
    const time = batch.time[row]!;
    if (!track.advance(batch.id[row]!, time))
      this.#enterStreamed(track, batch.id[row]!, time, true);
    if (this.#lagIsDue) this.#sampleLag(time);
    return true;
  }

  /** Takes a REST row if it is still wanted. `idOnly`: it marks a position, and is no event. */
  addFetched(track: Track, record: BinanceRecord, idOnly = false): void {
    const { time } = record.trade;
    const id = record.trade.id!;
    const verdict = track.judge(id, time);
    const isAhead = verdict === "next" || verdict === "jump";
    // Once the socket is bringing a symbol, what lies ahead is left to it.
    if (isAhead ? track.heard : verdict !== "fills") return;
    try {
      if (!idOnly && !pushRecord(record, this.#batch)) this.#ignored++;
    } catch (error) {
      return this.reject(`REST, ${track.symbol} id ${id}`, error, JSON.stringify(record.trade));
    }
    track.enterFetched(id, time);
    this.mixed = true;
    this.touch(track);
  }

  reject(place: string, error: unknown, text: string): void {
    const cause = isTidemarkError(error) ? error.message : `not JSON: ${messageOf(error)}`;
    this.#outbox.send({ kind: "rejected", place, cause, text: text.slice(0, SHOWN_BYTES_MAX) });
  }

  /** Has the symbol's split sent with the next batch, so that its new state gets stored. */
  touch(track: Track): void {
    track.markChanged();
    this.#handOverSoon();
  }

  /** Hands over what has been gathered, unless it is being held. */
  flush(): void {
    this.#handOver.clear();
    this.#lagIsDue = true;
    if (this.#ignored > 0) this.#outbox.send({ kind: "ignored", records: this.#ignored });
    this.#ignored = 0;
    if (this.holding) return;

    const { clock } = this.#platform;
    const batch =
      this.#batch.length > 0 ? stampedCopy(this.#batch, clock.stamp(), this.mixed) : null;
    if (batch) clock.witness(batch.time[batch.length - 1]!);
    const changed = this.tracks.filter((track) => track.changed);
    if (batch) this.#listener.leaving(batch);
    for (const track of changed) track.markHandedOver();
    this.#outbox.sendTrades(batch, changed);
    if (this.#repeats.length > 0)
      this.#outbox.sendTrades(stampedCopy(this.#repeats, clock.stamp(), false));
    if (this.#batch.capacity > BATCH_ROWS) this.#batch = new TradeBatch(this.#symbols, BATCH_ROWS);
    this.#batch.clear();
    this.#repeats.clear();
    this.mixed = false;
  }

  #makeRoom(): void {
    if (this.#batch.length >= HELD_ROWS_MAX) this.#listener.holdIsFull();
    if (this.holding) this.#batch.reserve(1);
    else this.flush();
  }

  /** Reading the clock once a batch keeps it off the path of the other messages. */
  #sampleLag(time: number): void {
    const lagMs = this.#platform.elapsed() - time;
    const before = this.apparentLagMs ?? lagMs;
    this.apparentLagMs = before + (lagMs - before) / 8;
    this.#lagIsDue = false;
    this.#handOverSoon();
  }

  #handOverSoon(): void {
    if (!this.#handOver.pending) this.#handOver.set(HAND_OVER_EVERY_MS);
  }

  #receiveUnusual(bytes: Buffer, place: string): Received {
    this.#handOverSoon();
    let read: { track: Track; id: number; time: number; isEvent: boolean };
    try {
      if (bytes.length > MESSAGE_BYTES_MAX) {
        throw new TidemarkError("limit", "the message is over the limit of 1 MiB");
      }
      const message: unknown = JSON.parse(bytes.toString());
      const record = readRecord(message);
      const index = record ? this.#symbols.find(record.trade.symbol) : undefined;
      if (record?.stream !== this.#stream || index === undefined) {
        this.#ignored++;
        return { other: message };
      }
      const { id, time } = record.trade;
      if (id === null || id < 0) throw new TidemarkError("input", "the trade has no valid id");
      read = { track: this.tracks[index]!, id, time, isEvent: pushRecord(record, this.#batch) };
    } catch (error) {
      this.reject(place, error, bytes.toString("utf8", 0, SHOWN_BYTES_MAX));
      if (this.#idsHaveHoles) for (const track of this.tracks) track.suspectLoss();
      return null;
    }
    if (!read.isEvent) this.#ignored++;
    this.#enterStreamed(read.track, read.id, read.time, read.isEvent);
    if (this.#lagIsDue) this.#sampleLag(read.time);
    return true;
  }

  /** `isEvent`: the trade is the batch's last row, which this takes out again if it is not new. */
  #enterStreamed(track: Track, id: number, time: number, isEvent: boolean): void {
    track.noteTrade(id, time);
    const fetchedFirst = track.wasFetched(id, time);
    if (fetchedFirst) track.noteEcho(id);
    const verdict = !track.subscribed ? "stale" : fetchedFirst ? "repeat" : track.judge(id, time);
    if (verdict !== "repeat" && verdict !== "stale")
      return this.#enterNew(track, id, time, verdict);
    if (!isEvent) return;
    const row = --this.#batch.length;
    if (verdict === "stale") this.#ignored++;
    // A trade that came twice because we asked twice, by REST or a second socket, isn't counted.
    else if (!fetchedFirst && !this.overlapping) this.#repeats.pushRow(this.#batch, row);
    if (this.#repeats.length >= HELD_ROWS_MAX) this.#listener.holdIsFull();
  }

  #enterNew(track: Track, id: number, time: number, verdict: Verdict): void {
    if (verdict === "starts-over") this.#noteStartOver(track, id);
    if (verdict === "fills") this.mixed ||= this.overlapping;
    if (track.enterStreamed(id, time, verdict, this.#idsHaveHoles)) this.#listener.changed(track);
  }

  #noteStartOver(track: Track, id: number): void {
    const message = `${track.symbol}'s ids have started over, from ${track.lastId} to ${id}, as when a test network is wiped.`;
    this.#outbox.send({ kind: "warning", message });
    // The receiver is about to forget the old ids, and would take these for new trades.
    const repeats = this.#repeats;
    const all = repeats.length;
    repeats.length = 0;
    for (let row = 0; row < all; row++) {
      if (this.tracks[repeats.symbol[row]!] === track) this.#ignored++;
      else repeats.setRow(repeats.length++, repeats, row);
    }
  }
}
