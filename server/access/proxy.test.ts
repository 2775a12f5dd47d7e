import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request as forward } from "node:http";
import { createServer, request } from "node:https";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { available } from "../../testing/available";
import { tempFolder } from "../../testing/folders";
import { connect, testServer } from "../testing/test-server";

const hasOpenSsl = available(
  spawnSync("openssl", ["version"]).status === 0,
  "the reverse proxy tests",
  "Install openssl.",
);

function certificate() {
  const folder = tempFolder();
  const kind = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1";
  const names = "-subj /CN=test -addext subjectAltName=DNS:charts.test -keyout key -out cert";
  spawnSync("openssl", `${kind} ${names}`.split(" "), { cwd: folder });
  return { key: readFileSync(join(folder, "key")), cert: readFileSync(join(folder, "cert")) };
}

/** Ends TLS, and passes requests and sockets on with the headers that `rewrite` changes. */
async function startProxy(target: string, rewrite: object) {
  const tls = certificate();
  const onward = ({ method, url, headers }) =>
    forward(target + url, {
      method,
      headers: { ...headers, "x-forwarded-proto": "https", ...rewrite },
    });
  const proxy = createServer(tls, (incoming, outgoing) => {
    incoming.pipe(onward(incoming)).on("response", (reply) => {
      reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers));
    });
  });
  proxy.on("upgrade", (incoming, socket) => {
    const sent = onward(incoming).end();
    sent.on("response", () => socket.destroy());
    sent.on("upgrade", (reply, upstream, head) => {
      const lines = Object.entries(reply.headers).map(([name, value]) => `${name}: ${value}\r\n`);
      socket.write(`HTTP/1.1 101 Switching Protocols\r\n${lines.join("")}\r\n`);
      socket.write(head);
      for (const end of [socket, upstream]) end.on("error", () => {});
      socket.pipe(upstream).pipe(socket);
    });
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  return { url: `https://127.0.0.1:${proxy.address().port}`, ca: tls.cert };
}

describe.skipIf(!hasOpenSsl)(
  "behind a reverse proxy, a browser signs in, changes and watches",
  () => {
    it.each([
      ["when Host is passed on", {}, { token: "secret" }],
      [
        "when Host moves to X-Forwarded-Host",
        { host: "127.0.0.1", "x-forwarded-host": "charts.test" },
        { token: "secret" },
      ],
      [
        "when Host is lost, given the public URL",
        { host: "127.0.0.1" },
        { publicUrl: "https://charts.test" },
      ],
    ])("%s", async (_, rewrite, options) => {
      const server = await testServer(options);
      const { url, ca } = await startProxy(server.url, rewrite);
      const headers = { host: "charts.test", origin: "https://charts.test", cookie: "" };
      const ask = async (method, path, body?) => {
        const sent = request(url + path, { method, headers, ca, agent: false }).end(body);
        return (await once(sent, "response"))[0].resume();
      };
      expect((await ask("GET", "/api/health")).statusCode).toBe(401);

      const [cookie] = (await ask("GET", `/?token=${server.madeToken ?? "secret"}`)).headers[
        "set-cookie"
      ];
      expect(cookie).toMatch(/; Secure$/);
      headers.cookie = cookie.split(";")[0];
      expect((await ask("POST", "/api/windows", '{"window":"count:7"}')).statusCode).toBe(201);
      const client = await connect(url, { headers, ca, servername: "charts.test" });
      expect(client.socket.url).toMatch(/^wss:/);
      expect(client.windows.at(-1).window).toBe("count:7");

      headers.origin = "https://other.test";
      expect((await ask("POST", "/api/windows", '{"window":"count:7"}')).statusCode).toBe(403);
    });
  },
);
