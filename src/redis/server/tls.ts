import { isIP } from "node:net";
import type { ConnectionOptions } from "node:tls";

/** Names the host in the handshake (SNI), which Node leaves to its caller. An address may not be sent as a name. */
export function tlsFor(
  host: string | undefined,
  tls: ConnectionOptions | undefined,
): ConnectionOptions | undefined {
  return tls && { ...tls, servername: host === undefined || isIP(host) ? undefined : host };
}
