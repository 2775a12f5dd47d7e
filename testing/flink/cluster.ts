import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FLINK_JVM_FLAGS, jdkCommand } from "../../engine/flink/java";
import { classpathOf, SMALL_JVM } from "../services/java";
import { freePorts, serverProcess } from "../services/process";

const RUNTIME = "org.apache.flink.runtime";

/** A start script would work the memory sizes out. */
const configuration = (folder: string, restPort: number, rpcPort: number, slots: number) => `
rest.address: 127.0.0.1
rest.bind-address: 127.0.0.1
rest.port: ${restPort}
jobmanager.rpc.address: 127.0.0.1
jobmanager.bind-host: 127.0.0.1
jobmanager.rpc.port: ${rpcPort}
taskmanager.host: 127.0.0.1
taskmanager.bind-host: 127.0.0.1
taskmanager.numberOfTaskSlots: ${slots}
taskmanager.cpu.cores: 1
taskmanager.memory.framework.heap.size: 128m
taskmanager.memory.framework.off-heap.size: 128m
taskmanager.memory.task.heap.size: 256m
taskmanager.memory.task.off-heap.size: 0m
taskmanager.memory.managed.size: 16m
taskmanager.memory.network.min: 16m
taskmanager.memory.network.max: 16m
taskmanager.memory.jvm-metaspace.size: 256m
taskmanager.memory.jvm-overhead.min: 192m
taskmanager.memory.jvm-overhead.max: 192m
io.tmp.dirs: ${folder}
web.tmpdir: ${folder}
web.refresh-interval: 100
execution.checkpointing.dir: file://${folder}/checkpoints
heartbeat.interval: 1s
pekko.ask.timeout: 2min
`;

/** A session cluster on loopback: a JobManager and TaskManagers, each its own process. */
export async function startFlinkCluster({
  taskManagers,
  slots,
}: {
  taskManagers: number;
  slots: number;
}) {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-flink-cluster-"));
  const [restPort, rpcPort] = await freePorts(2);
  writeFileSync(join(folder, "config.yaml"), configuration(folder, restPort!, rpcPort!, slots));
  const jvm = [
    ...SMALL_JVM,
    ...FLINK_JVM_FLAGS,
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=info",
    `-Djava.io.tmpdir=${folder}`,
    ...["-cp", await classpathOf("flink")],
  ];
  const processes: ReturnType<typeof serverProcess>[] = [];
  async function start(main: string, readyLine: RegExp) {
    const server = serverProcess(jdkCommand("java"), [...jvm, main, "-c", folder], readyLine);
    processes.push(server);
    await server.start();
    return server;
  }
  const addTaskManager = () =>
    start(`${RUNTIME}.taskexecutor.TaskManagerRunner`, /Successful registration at resource/);
  async function stop() {
    await Promise.all(processes.map((server) => server.kill()));
    rmSync(folder, { recursive: true, force: true });
  }

  const url = `http://127.0.0.1:${restPort}`;
  const jobManager = `${RUNTIME}.entrypoint.StandaloneSessionClusterEntrypoint`;
  try {
    await start(jobManager, /Starting the resource manager/);
    const workers = await Promise.all(Array.from({ length: taskManagers }, addTaskManager));
    const get = async (path: string) => (await fetch(url + path)).json();
    return { url, get, taskManagers: workers, addTaskManager, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
