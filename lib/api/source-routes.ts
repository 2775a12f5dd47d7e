import { z } from "zod";
import { SYMBOLS_MAX } from "../../engine/queries/definition";
import * as files from "./files";
import * as queries from "./queries";
import { pastDay, sourceOrMarkets, speed, status } from "./status";
import { storedTape } from "./tapes";

const symbolList = z.object({ symbols: z.array(z.string()) });

/** The routes that choose what is served: symbols, sources, files, past days and stored tapes. */
export const sourceRoutes = {
  searchSymbols: {
    method: "GET",
    path: "/api/symbols",
    summary: "The source's symbols that match a text",
    query: queries.searchQuery,
    reply: symbolList,
  },
  addSymbol: {
    method: "POST",
    path: "/api/symbols",
    summary: "Subscribe to a symbol",
    body: z.strictObject({ symbol: queries.symbol }),
    reply: status,
  },
  followBusiest: {
    method: "POST",
    path: "/api/symbols/busiest",
    summary: "Subscribe to the symbols that trade most, beside those already followed",
    body: z.strictObject({ count: z.int().min(1).max(SYMBOLS_MAX).default(30) }),
    reply: status,
  },
  removeSymbol: {
    method: "DELETE",
    path: "/api/symbols/{symbol}",
    summary: "Unsubscribe from a symbol; its history stays",
    reply: status,
  },
  switchSource: {
    method: "PUT",
    path: "/api/source",
    summary: "Switch to the simulator or to markets. If the first stays, so does the tape",
    body: z.strictObject({ source: sourceOrMarkets }),
    reply: status,
  },
  retrySource: {
    method: "POST",
    path: "/api/source/retry",
    summary: "Try to connect now, unless a ban forbids it",
    reply: status,
  },
  upload: {
    method: "POST",
    path: "/api/source/upload",
    summary: "Switch to the trade file in the body",
    query: files.uploadQuery,
    rawBody: "application/octet-stream",
    reply: status,
  },
  sendFile: {
    method: "POST",
    path: "/api/files",
    summary: "Keep the file in the body for a preview, in the place of the last one",
    query: files.fileNameQuery,
    rawBody: "application/octet-stream",
    reply: z.object({ id: z.string() }),
    status: 201,
  },
  previewFile: {
    method: "GET",
    path: "/api/files/{id}",
    summary: "Its first records, and what these settings read them as",
    query: files.fileSettings,
    reply: files.filePreview,
  },
  playFile: {
    method: "POST",
    path: "/api/files/{id}/play",
    summary: "Switch to it",
    query: files.playQuery,
    reply: status,
  },
  discardFile: {
    method: "DELETE",
    path: "/api/files/{id}",
    summary: "Remove it, once it is not being played",
    status: 204,
  },
  openPastDay: {
    method: "POST",
    path: "/api/source/past-day",
    summary: "Download a day's dump, and then switch to it. Answers once the dump is found",
    body: pastDay.extend({ speed: speed.optional() }),
    reply: status,
  },
  cancelPastDay: {
    method: "DELETE",
    path: "/api/source/past-day",
    summary: "Stop that download, or forget its failure",
    reply: status,
  },
  backToLive: {
    method: "POST",
    path: "/api/source/live",
    summary: "Leave a file or a past day for the live source, or else a past day for its market",
    reply: status,
  },
  playback: {
    method: "PATCH",
    path: "/api/source/playback",
    summary: "Play, pause or change the speed of a recording",
    body: z.strictObject({ playing: z.boolean().optional(), speed: speed.optional() }),
    reply: status,
  },
  listTapes: {
    method: "GET",
    path: "/api/tapes",
    summary: "The stored tapes and their sizes; the one served last is first",
    reply: z.object({ tapes: z.array(storedTape) }),
  },
  removeTape: {
    method: "DELETE",
    path: "/api/tapes/{id}",
    summary: "Remove a tape that is not in use, with all its trades",
    status: 204,
  },
} as const;
