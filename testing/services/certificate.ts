import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

/** A self-signed certificate for these names, which is also its own authority. */
export function makeCertificate(folder: string, altNames = "IP:127.0.0.1,DNS:localhost") {
  const [certFile, keyFile] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=tests".split(" ");
  const names = ["-addext", `subjectAltName=${altNames}`];
  execFileSync("openssl", [...request, ...names, "-out", certFile, "-keyout", keyFile], {
    stdio: "pipe",
  });
  const [cert, key] = [readFileSync(certFile, "utf8"), readFileSync(keyFile, "utf8")];
  return { certFile, keyFile, cert, key };
}
