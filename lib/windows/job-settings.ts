import type { Settings } from "../../engine/queries/definition";
import { TRADE_WORDS, type Vocabulary } from "../format/vocabulary";
import { flinkDataStream } from "./job-settings/flink-data-stream";
import { flinkSql } from "./job-settings/flink-sql";
import { kafkaStreams } from "./job-settings/kafka-streams";
import { tidemarkLibrary } from "./job-settings/library";
import type { JobSnippet } from "./job-settings/snippet";

const WRITERS = {
  "Flink DataStream": flinkDataStream,
  "Flink SQL": flinkSql,
  "Kafka Streams": kafkaStreams,
  "Tidemark library": tidemarkLibrary,
};

/** The window, delay and lateness as code for the user's own job, in each engine. */
export function jobSettings(
  settings: Settings,
  words: Vocabulary = TRADE_WORDS,
): ({ engine: string } & JobSnippet)[] {
  return Object.entries(WRITERS).map(([engine, write]) => {
    const { code, limits } = write(settings, words);
    if (code && settings.disorder)
      limits.push("The disorder what-if is left out: the job sees trades as they come.");
    if (code && settings.fill)
      limits.push("Fill is left out: a window with no trades gives no result.");
    if (code && settings.combine)
      limits.push(
        "Combine is left out: each symbol has windows of its own. To share them, key the trades by their group's name.",
      );
    return { engine, code, limits: limits.map((limit) => words.say(limit)) };
  });
}
