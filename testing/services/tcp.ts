import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";

/** A TCP server on loopback. `connections` lists those that it has accepted, in order. */
export async function startTcpServer(onConnection: (socket: Socket) => void = () => {}, port = 0) {
  const connections: Socket[] = [];
  const server = createServer((socket) => {
    connections.push(socket.on("error", () => {}));
    onConnection(socket);
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    host: "127.0.0.1",
    port: (server.address() as AddressInfo).port,
    connections,
    async close() {
      for (const socket of connections) socket.destroy();
      await once(server.close(), "close");
    },
  };
}
