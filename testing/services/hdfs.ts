import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { classpathOf, serviceFile, SMALL_JVM } from "./java";
import { freePorts, serverProcess } from "./process";

export { hasJava } from "./java";

/** A real HDFS mini-cluster on loopback. Whoever runs the tests is its superuser. */
export async function startHdfs() {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-hdfs-"));
  const [rpcPort, httpPort] = await freePorts(2);
  const jvm = [...SMALL_JVM, `-Djava.io.tmpdir=${folder}`, "-cp", await classpathOf("hdfs")];
  const cluster = [
    serviceFile("hdfs-jvm/Cluster.java"),
    `${folder}/dfs`,
    `${rpcPort}`,
    `${httpPort}`,
  ];
  const server = serverProcess("java", [...jvm, ...cluster], /HDFS is up/);
  await server.start();

  const address = `127.0.0.1:${httpPort}`;
  async function request(path: string, operation: string, method = "GET") {
    const query = `op=${operation}&user.name=${userInfo().username}`;
    const response = await fetch(`http://${address}/webhdfs/v1${encodeURI(path)}?${query}`, {
      method,
    });
    if (!response.ok) throw new Error(await response.text());
    return response;
  }
  return {
    /** Of WebHDFS. */
    address,
    url: (path: string) => `webhdfs://${address}${path}`,
    rpcUrl: (path: string) => `hdfs://127.0.0.1:${rpcPort}${path}`,
    async write(path: string, body: string | Uint8Array) {
      const create = await request(path, "CREATE&overwrite=true&noredirect=true", "PUT");
      // A data node sends a 100 Continue that nobody asked for, which `fetch` refuses.
      const upload = httpRequest((await create.json()).Location, { method: "PUT" }).end(body);
      const [response] = await once(upload, "response");
      if (response.resume().statusCode !== 201) throw new Error(`HDFS refused ${path}`);
    },
    read: async (path: string) => (await request(path, "OPEN")).text(),
    async list(path: string): Promise<string[]> {
      const { FileStatuses } = await (await request(path, "LISTSTATUS")).json();
      return FileStatuses.FileStatus.map((file: { pathSuffix: string }) => file.pathSuffix);
    },
    kill: server.kill,
    start: server.start,
    async stop() {
      await server.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

export type HdfsService = Awaited<ReturnType<typeof startHdfs>>;
