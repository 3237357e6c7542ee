// Prints each alert whose signature is good, and refuses the rest. Usage: node receiver.js PORT
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";

const secret = process.env.TAUTLINE_WEBHOOK_SECRET;
if (!secret) {
  console.error("set TAUTLINE_WEBHOOK_SECRET to the daemon's secret");
  process.exit(2);
}
const webhook = new Webhook(secret);

const server = createServer(async (request, response) => {
  let alert;
  try {
    // The signature covers the exact bytes, so check them before parsing.
    alert = webhook.verify(await text(request), request.headers);
  } catch (error) {
    console.log(`refused: ${error.message}`);
    return response.writeHead(401).end();
  }
  const { rule, cycle } = alert.data;
  console.log(`verified: ${alert.type} ${rule ?? ""}`);
  if (alert.type === "firing" && cycle) {
    for (const { side, pair, price, key } of cycle.arcs) console.log(`  ${side} ${pair} at ${price} on ${key}`);
  }
  response.writeHead(204).end();
});
server.listen(Number(process.argv[2]), "127.0.0.1", () => console.log("waiting for alerts"));
