/** The headers on every record that a Flink job writes to Kafka. Values are UTF-8 text. */
export const JOB_HEADERS = {
  /** `JOB_RECORD_VERSION`. */
  version: "tidemark-version",
  /** The window definition as JSON, with every key that applies. */
  definition: "tidemark-definition",
  /** On results: `closed`, or `fired` if a later row may replace this one. */
  state: "tidemark-state",
} as const;

export const JOB_RECORD_VERSION = "1";
