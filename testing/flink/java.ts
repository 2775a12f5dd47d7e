import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdtemp, readFile, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { buildJob, hashOf, moduleFolder, readSources } from "../../engine/flink/build";
import { classpathOf } from "../../engine/flink/embedded";
import { FLINK_JVM_FLAGS, jdkCommand } from "../../engine/flink/java";
import { available } from "../available";
import { isInstalled } from "../services/process";

const run = promisify(execFile);

/** For `describe.skipIf(!hasJava)`. */
export const hasJava = available(
  [jdkCommand("java"), jdkCommand("javac"), "mvn"].every(isInstalled),
  "the tests on Apache Flink",
  "Install a JDK (17 or later) and Maven.",
);

/** For short runs, in which compiling code well would take longer than running it. */
export const QUICK_JVM = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];

/** Flink, the job's jar, and the classes of flink/src/test, which are cached beside the jar. */
async function testClasspath() {
  const build = await buildJob((message) => process.stderr.write(`${message}\n`));
  const sources = readSources("src/test");
  const classes = join(dirname(build.jar), `test-classes-${hashOf(sources)}`);
  if (!existsSync(classes)) {
    const draft = await mkdtemp(`${classes}-`);
    const flags = [...QUICK_JVM.map((flag) => `-J${flag}`), "-proc:none", "-encoding", "UTF-8"];
    const args = [...flags, "-cp", classpathOf(build), "-d", draft, ...sources.keys()];
    await run(jdkCommand("javac"), args, { cwd: moduleFolder() });
    // Another test file may have compiled them meanwhile.
    await rename(draft, classes).catch(() => rm(draft, { recursive: true }));
  }
  return classpathOf(build) + delimiter + classes;
}

/** A program outside flink/src/test, in the same package, with the further jars that it needs. */
export interface Addition {
  source: string;
  jars: string;
}

/** Runs a program of flink/src/test in one JVM. `prepare` may write files, and gives its request. */
export async function runTestProgram<Reply>(
  program: string,
  prepare: (folder: string) => unknown,
  jvmFlags = QUICK_JVM,
  addition?: Addition,
): Promise<Reply> {
  const folder = await mkdtemp(join(tmpdir(), "tidemark-flink-test-"));
  try {
    await writeFile(join(folder, "request.json"), JSON.stringify(await prepare(folder)));
    const flags = [...FLINK_JVM_FLAGS, ...jvmFlags, `-Djava.io.tmpdir=${folder}`];
    const main = [`tidemark.flink.testing.${program}`, folder];
    const classpath = [await testClasspath(), ...(addition ? [addition.jars, folder] : [])];
    const env = { ...process.env, CLASSPATH: classpath.join(delimiter) };
    if (addition)
      await run(jdkCommand("javac"), ["-proc:none", "-d", folder, addition.source], { env });
    await run(jdkCommand("java"), [...flags, ...main], { env, maxBuffer: 1 << 26 });
    return JSON.parse(await readFile(join(folder, "reply.json"), "utf8"));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
