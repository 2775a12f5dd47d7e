/** What one server accepts from its clients. docs/operating.md lists what happens past each. */
export const LIMITS = {
  bodyBytes: 64 * 1024,
  jsonDepth: 16,
  /** An archive may unpack to this many times `--max-upload`. */
  unpackedTimesUpload: 16,
  connections: 2048,
  requestsAtOnce: 512,
  /** A read of more rows than this is large. */
  largeReadRows: 10_000,
  largeReadsAtOnce: 8,
  /** The time that a client has to take a long reply. */
  downloadMs: 300_000,
  socketClients: 256,
  socketMessageBytes: 64 * 1024,
  socketMessagesPerSecond: 100,
  viewsPerClient: 64,
  /** Clients that ask for the same range share one view. */
  distinctViews: 1024,
  rowsInViews: 500_000,
} as const;
