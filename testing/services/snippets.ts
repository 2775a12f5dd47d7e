import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { FLINK_JVM_FLAGS } from "../../engine/flink/java";
import type { TradeInput } from "../../engine/trades/trade";
import { classpathOf, serviceFile, SMALL_JVM } from "./java";

export interface SnippetRun {
  engine: string;
  code: string;
  /** Without them, Java is only compiled and SQL only planned. */
  trades?: TradeInput[];
}

const IMPORTS = {
  "Flink DataStream": [
    "org.apache.flink.api.common.eventtime.*",
    "org.apache.flink.api.connector.source.Source",
    "org.apache.flink.streaming.api.datastream.DataStream",
    "org.apache.flink.streaming.api.windowing.assigners.*",
    "org.apache.flink.util.OutputTag",
  ],
  "Kafka Streams": [
    "org.apache.kafka.common.serialization.Serdes",
    "org.apache.kafka.streams.StreamsBuilder",
    "org.apache.kafka.streams.kstream.*",
    "org.apache.kafka.streams.processor.TimestampExtractor",
  ],
};

/** A run's code gets the harness's clock, and on Flink a watermark after each trade. */
const repeatable = (code: string) =>
  code
    .replaceAll("System.currentTimeMillis()", "Harness.CLOCK.get()")
    .replace("AndWatermarks(watermarks)", "AndWatermarks(OnFlink.afterEachTrade(watermarks))");

function javaClass({ engine, code, trades }: SnippetRun, index: number) {
  const pasted = trades ? repeatable(code) : code;
  const body =
    engine === "Kafka Streams"
      ? `var builder = new StreamsBuilder();
         var tradeSerde = OnKafkaStreams.TRADE_SERDE;
         ${pasted}
         OnKafkaStreams.run(${index}, "${index}.csv", builder, results);`
      : `var env = OnFlink.ENV;
         Source<Trade, ?, ?> source = null;
         DataStream<Trade> trades = OnFlink.trades("${index}.csv");
         ${pasted}
         OnFlink.report(${index}, windows, ${code.includes("dropped") ? "dropped" : "null"});`;
  const imports = ["java.time.Duration", "java.util.Set", ...IMPORTS[engine]];
  return `${imports.map((name) => `import ${name};`).join("\n")}
    class Snippet${index} { static void run() throws Exception {\n${body}\n} }`;
}

const csvOf = (trades: TradeInput[]) =>
  trades
    .map(({ symbol, price, quantity, time, arrival, id }, index) => {
      const nextArrival = trades[index + 1]?.arrival ?? arrival;
      return `${[symbol, price, quantity, time, arrival, nextArrival, id].join()}\n`;
    })
    .join("");

/**
 * Compiles all the Java in one run of javac, and runs everything in one JVM. Gives each run's rows:
 * `SYMBOL START END COUNT SUM-OF-IDS`, or `dropped ID`. Kafka Streams gives no sum.
 */
export async function runSnippets(runs: SnippetRun[]) {
  const folder = await mkdtemp(join(tmpdir(), "tidemark-snippets-"));
  const sources = ["Trade", "Harness", "OnFlink", "OnKafkaStreams"].map((name) =>
    serviceFile(`snippets-jvm/${name}.java`),
  );
  const write = (name: string, text: string) => {
    if (name.endsWith(".java")) sources.push(name);
    return writeFile(join(folder, name), text);
  };
  try {
    const calls: string[] = [];
    for (const [index, run] of runs.entries()) {
      const { engine, code, trades } = run;
      if (engine === "Flink SQL") {
        // The table's four columns, without those that only the harness reads.
        await write(`${index}.csv`, csvOf(trades ?? []).replace(/(,[^,\n]*){3}$/gm, ""));
        const file = `'filesystem', 'format' = 'csv', 'path' = '${join(folder, `${index}.csv`)}'`;
        await write(`${index}.sql`, code.replace("'...'", file));
        calls.push(`OnFlink.sql(${index}, "${index}.sql", ${trades !== undefined});`);
      } else {
        await write(`${index}.csv`, csvOf(trades ?? []));
        await write(`Snippet${index}.java`, javaClass(run, index));
        if (trades) calls.push(`Snippet${index}.run();`);
      }
    }
    const main = [...calls, "OnFlink.ENV.execute();", "Harness.writeRows();"].join("\n");
    await write(
      "Main.java",
      `public class Main { public static void main(String[] args) throws Exception {\n${main}\n} }`,
    );
    const env = { ...process.env, CLASSPATH: (await classpathOf("snippets")) + delimiter + folder };
    const execute = (command: string, args: string[]) =>
      promisify(execFile)(command, args, { cwd: folder, env, maxBuffer: 1 << 26 });
    const quick = SMALL_JVM.map((flag) => `-J${flag}`);
    await execute("javac", [...quick, "-proc:none", "-encoding", "UTF-8", "-d", ".", ...sources]);
    const flags = [...SMALL_JVM, "-Xmx1g", ...FLINK_JVM_FLAGS, `-Djava.io.tmpdir=${folder}`];
    await execute("java", [...flags, "-Dorg.slf4j.simpleLogger.defaultLogLevel=error", "Main"]);

    const rows = runs.map((): string[] => []);
    const reported = await readFile(join(folder, "rows.txt"), "utf8");
    for (const [, index, row] of reported.matchAll(/^(\d+) (.*)$/gm)) rows[+index].push(row);
    return rows;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
