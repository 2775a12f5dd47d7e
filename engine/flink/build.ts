import { execFile, type ExecFileException } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm, writeFile } from "node:fs/promises";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import envPaths from "env-paths";
import { messageOf, TidemarkError } from "../errors";
import { INSTALL_JAVA, requireJava } from "./java";

const JAR = "tidemark-job.jar";
const CLASSPATH = "classpath.txt";
const ERROR_LINES_SHOWN = 4;

export interface JobBuild {
  jar: string;
  /** Flink's own jars and Hadoop's, in Maven's repository. */
  libraries: string[];
}

/** The Maven module lies at the package's root, found by searching upwards from this file. */
export function moduleFolder(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "flink", "pom.xml"))) {
    if (folder === dirname(folder)) {
      throw new TidemarkError("unavailable", "The folder flink/ is missing. Reinstall Tidemark.");
    }
    folder = dirname(folder);
  }
  return join(folder, "flink");
}

/** The Maven module's files under these roots: their contents by path, in a fixed order. */
export function readSources(...roots: string[]): Map<string, Buffer> {
  const module = moduleFolder();
  const list = (path: string): string[] =>
    statSync(join(module, path)).isDirectory()
      ? readdirSync(join(module, path)).flatMap((name) => list(join(path, name)))
      : [path];
  const paths = roots.flatMap(list).sort();
  return new Map(paths.map((path) => [path, readFileSync(join(module, path))]));
}

export function hashOf(sources: Map<string, Buffer>): string {
  const hash = createHash("sha256");
  for (const [path, content] of sources) hash.update(`${path}\0`).update(content);
  return hash.digest("hex").slice(0, 16);
}

/** Builds the jar unless these sources have been built. The package's own folder is only read. */
export async function buildJob(
  tell: (message: string) => void,
  signal?: AbortSignal,
): Promise<JobBuild> {
  const sources = readSources("pom.xml", "src/main");
  const cache = join(envPaths("tidemark", { suffix: "" }).cache, "flink");
  const folder = join(cache, hashOf(sources));
  const cached = readBuild(folder);
  if (cached) return cached;

  await requireJava();
  const draft = await mkdir(folder, { recursive: true })
    .then(() => mkdtemp(join(cache, "draft-")))
    .catch((cause: unknown) => {
      const message = `The Flink job can't be built in ${cache}: ${messageOf(cause)}`;
      throw new TidemarkError("unavailable", message, { cause });
    });
  try {
    tell(`Building the Flink job into ${folder}. The first time, Maven downloads about 200 MB.`);
    for (const [path, content] of sources) {
      await mkdir(dirname(join(draft, path)), { recursive: true });
      await writeFile(join(draft, path), content);
    }
    await runMaven(draft, signal);
    // The class path goes last: it tells another process that the build is whole.
    for (const name of [JAR, CLASSPATH]) {
      await rename(join(draft, "target", name), join(folder, name));
    }
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return readBuild(folder)!;
}

function readBuild(folder: string): JobBuild | null {
  if (!existsSync(join(folder, CLASSPATH))) return null;
  const jar = join(folder, JAR);
  const libraries = readFileSync(join(folder, CLASSPATH), "utf8").trim().split(delimiter);
  return [jar, ...libraries].every((path) => existsSync(path)) ? { jar, libraries } : null;
}

async function runMaven(folder: string, signal?: AbortSignal): Promise<void> {
  try {
    await promisify(execFile)("mvn", ["-B", "-q", "-Dstyle.color=never", "package"], {
      cwd: folder,
      // On Windows, mvn is a batch file.
      shell: process.platform === "win32",
      signal,
    });
  } catch (cause) {
    signal?.throwIfAborted();
    throw new TidemarkError("unavailable", mavenFault(cause as ExecFileException), { cause });
  }
}

function mavenFault({ code, stdout = "", stderr = "" }: ExecFileException): string {
  if (code === "ENOENT") {
    return "Building the Flink job needs Maven, and there is no mvn on the PATH. Install it (apt install maven, or brew install maven).";
  }
  if (/No compiler is provided|release version \d+ not supported/.test(stdout)) {
    return `Building the Flink job needs a Java 17 compiler, and Maven found none. ${INSTALL_JAVA}`;
  }
  const lines = `${stdout}${stderr}`.split("\n").filter((line) => /\w/.test(line));
  const advice = /Could not (resolve|transfer)|could not be resolved/.test(stdout)
    ? " Check that it can reach Maven Central, or set a mirror or proxy in ~/.m2/settings.xml."
    : "";
  return `Maven could not build the Flink job.${advice}\n${lines.slice(0, ERROR_LINES_SHOWN).join("\n")}`;
}
