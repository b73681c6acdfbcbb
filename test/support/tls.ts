import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { folder } from "./repo.ts";

let made = null;

/** A self-signed certificate for loopback. */
export function certificate() {
  if (made) return made;
  const [keyPath, certPath] = ["key.pem", "cert.pem"].map((name) => join(folder(), name));
  const names = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1,DNS:localhost"];
  execFileSync(
    "openssl",
    [
      "req",
      "-x509",
      "-newkey",
      "rsa:2048",
      "-nodes",
      "-days",
      "2",
      "-keyout",
      keyPath,
      "-out",
      certPath,
      ...names,
    ],
    { stdio: "pipe" },
  );
  made = { keyPath, certPath, key: readFileSync(keyPath), cert: readFileSync(certPath) };
  return made;
}
