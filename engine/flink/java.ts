import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { TidemarkError } from "../errors";

const JAVA_VERSION_MIN = 17;
export const INSTALL_JAVA =
  "Install a JDK, version 17 or 21 (apt install openjdk-17-jdk-headless, or brew install openjdk@17), or point JAVA_HOME at one.";

/** Flink reaches into these parts of the JDK. Its own start scripts open them too. */
export const FLINK_JVM_FLAGS = [
  ...["lang", "io", "net", "nio", "time", "util", "util.concurrent", "util.concurrent.atomic"].map(
    (name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`,
  ),
  "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
];

/** The command from the JDK that Maven uses: the one at JAVA_HOME, or else on the PATH. */
export function jdkCommand(name: "java" | "javac"): string {
  const home = process.env.JAVA_HOME;
  return home ? join(home, "bin", name) : name;
}

export async function requireJava(): Promise<void> {
  const java = jdkCommand("java");
  const { stderr } = await promisify(execFile)(java, ["-version"]).catch((cause: unknown) => {
    const fault = java === "java" ? "there is no java on the PATH" : `${java} does not run`;
    const message = `Flink needs Java, and ${fault}. ${INSTALL_JAVA}`;
    throw new TidemarkError("unavailable", message, { cause });
  });
  // Java 8 calls itself 1.8.
  const major = Number(/version "(?:1\.)?(\d+)/.exec(stderr)?.[1]);
  if (major < JAVA_VERSION_MIN) {
    const message = `Flink needs Java ${JAVA_VERSION_MIN} or later, and this is Java ${major}. ${INSTALL_JAVA}`;
    throw new TidemarkError("unavailable", message);
  }
}
