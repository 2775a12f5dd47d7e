import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { available } from "../available";
import { isInstalled } from "./process";

const cache = fileURLToPath(new URL("../../.cache/services", import.meta.url));
const BUILD_CLASSPATH = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath";

/** For `describe.skipIf(!hasJava)`. */
export const hasJava = available(
  ["java", "javac", "mvn"].every(isInstalled),
  "the tests that need Kafka or HDFS",
  "Install a JDK (17 or later) and Maven.",
);

export const SMALL_JVM = [
  "-Xmx512m",
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-Djava.net.preferIPv4Stack=true",
];

export const serviceFile = (path: string) => fileURLToPath(new URL(path, import.meta.url));

export function classpathOf(service: "kafka" | "hdfs" | "flink" | "snippets") {
  return jarsOf(serviceFile(`${service}-jvm/pom.xml`));
}

/** The class path that a pom.xml names. Maven fetches it on first use. */
export async function jarsOf(pom: string) {
  const file = join(cache, createHash("sha256").update(readFileSync(pom)).digest("hex"));
  const read = () => readFileSync(file, "utf8");
  if (existsSync(file) && read().split(delimiter).every(existsSync)) return read();
  mkdirSync(cache, { recursive: true });
  const partial = `${file}.${process.pid}`;
  const args = ["-B", "-q", "-f", pom, BUILD_CLASSPATH, `-Dmdep.outputFile=${partial}`];
  await promisify(execFile)("mvn", args).catch((error) => {
    throw new Error(`Maven could not fetch the jars of ${pom}:\n${error.stdout}`, { cause: error });
  });
  renameSync(partial, file);
  return read();
}
