// Certificates, and a TLS endpoint that is routed by name, as managed services have.
import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createSecureContext, createServer } from "node:tls";

export const hasOpenssl = spawnSync("openssl", ["version"]).status === 0;

/** The paths of a key and of a self-signed certificate for `name`, such as IP:127.0.0.1. */
export function certify(stage, name) {
  const [key, cert] = ["key.pem", "cert.pem"].map((file) => join(stage.folder, file));
  const subject = ["-subj", "/CN=test", "-addext", `subjectAltName=${name}`];
  execFileSync(
    "openssl",
    ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", cert, ...subject],
    { stdio: "ignore" },
  );
  return { key, cert };
}

/** Passes on to `port` only those who ask for localhost by name. Resolves with its own port. */
export async function startNamedEndpoint(stage, { key, cert }, port) {
  const context = createSecureContext({ key: readFileSync(key), cert: readFileSync(cert) });
  const SNICallback = (name, done) => done(null, name === "localhost" ? context : undefined);
  const server = createServer({ SNICallback }, (client) =>
    pipeline(client, connect(port, "127.0.0.1"), client, () => {}),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  stage.onClose(() => server.close());
  return server.address().port;
}
