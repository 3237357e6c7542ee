import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { hostname } from "node:os";
import { getRequestListener, RequestError } from "@hono/node-server";
import { LIMITS } from "../events/limits.js";
import { Problem } from "./problem.js";

/** A connection on which nothing moves for this long is dropped. */
const STALL_MILLISECONDS = 30_000;
/** A load balancer must be the one to close an idle connection, or it may send a request into ours as it closes. Google's waits 600 s. */
const KEEP_ALIVE_MILLISECONDS = 620_000;

const LINGER_MILLISECONDS = 10_000;

const LISTEN_PROBLEMS: Record<string, string> = {
  EADDRINUSE: "the port is in use; stop what is using it, or choose another with --port",
  EACCES: "this user may not use that port; choose one above 1023 with --port",
  EADDRNOTAVAIL: "that is not an address of this machine; check --host",
  ENOTFOUND: "that name is unknown; check --host",
  EAI_AGAIN: "that name could not be looked up; check --host",
};

type Handler = (request: Request, bindings: object) => Response | Promise<Response>;

/** Closing on a body that is still arriving resets the connection, and the client may lose its refusal. So the client closes first. */
function linger(socket: Socket): void {
  socket.destroySoon = () => {
    socket.end(() => {
      const timer = setTimeout(() => socket.destroy(), LINGER_MILLISECONDS).unref();
      socket.once("close", () => clearTimeout(timer));
    });
  };
}

/** Listens before Redis is reached, so that a port in use fails at once and health checks get an answer. */
export class HttpServer {
  private readonly server: Server = createServer(
    { keepAliveTimeout: KEEP_ALIVE_MILLISECONDS, maxHeaderSize: LIMITS.headerBytes },
    getRequestListener((request, bindings) => this.handler(request, bindings), {
      // Its own Response writes a whole body straight to the socket, where Node's makes a stream of each.
      overrideGlobalObjects: true,
      errorHandler: (error) =>
        new Problem(error instanceof RequestError ? 400 : 500, String(error)).toResponse(),
    }),
  )
    .setTimeout(STALL_MILLISECONDS)
    .on("connection", linger);

  /** `handler` may be replaced at any time. */
  constructor(public handler: Handler) {}

  /** Returns the address at which it can be reached. */
  async listen(host: string, port: number): Promise<string> {
    await once(this.server.listen(port, host), "listening").catch(
      ({ code = "", message }: NodeJS.ErrnoException) => {
        throw new Error(`cannot listen on ${host}:${port}: ${LISTEN_PROBLEMS[code] ?? message}`);
      },
    );
    const name = host === "0.0.0.0" || host === "::" ? hostname() : host.includes(":") ? `[${host}]` : host;
    return `http://${name}:${(this.server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.server.close();
    this.server.closeAllConnections();
  }
}
