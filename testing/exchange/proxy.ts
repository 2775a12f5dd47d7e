import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { type AddressInfo, connect, type Server } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import { createServer as createTlsServer } from "node:tls";
import { onTestFinished } from "vitest";

async function listen(server: Server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

function splice(client: Duplex, port: number) {
  const upstream = connect(port, "127.0.0.1");
  client.pipe(upstream).pipe(client);
  for (const end of [client, upstream]) {
    end.on("error", () => {}).on("close", () => (client.destroy(), upstream.destroy()));
  }
}

/** Serves a loopback port over TLS, with a certificate made for this test. */
export async function startTlsFront(port: number) {
  const folder = mkdtempSync(join(tmpdir(), "tidemark-tls-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [key, certificate] = [join(folder, "key.pem"), join(folder, "certificate.pem")];
  const request =
    "req -x509 -nodes -days 1 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1,DNS:localhost";
  execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", certificate], {
    stdio: "pipe",
  });
  const server = createTlsServer(
    { key: readFileSync(key), cert: readFileSync(certificate) },
    (client) => splice(client, port),
  );
  const front = { certificate, connections: 0, address: `127.0.0.1:${await listen(server)}` };
  server.on("connection", () => front.connections++);
  return front;
}

/** An HTTP proxy that tunnels to loopback ports only. */
export async function startProxy() {
  const tunnels: { target: string; login: string }[] = [];
  const server = createServer().on("connect", ({ url = "", headers }, client) => {
    const login = atob(headers["proxy-authorization"]?.replace("Basic ", "") ?? "");
    tunnels.push({ target: url, login });
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    splice(client, Number(url.split(":").at(-1)));
  });
  return { tunnels, address: `127.0.0.1:${await listen(server)}` };
}

/** An environment in which these are the only proxy settings. */
export function proxyEnvironment(settings: Record<string, string>) {
  const inherited = Object.keys(process.env).filter((name) => /_proxy$/i.test(name));
  return { ...Object.fromEntries(inherited.map((name) => [name, ""])), ...settings };
}
