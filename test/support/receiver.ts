// A webhook receiver on loopback.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** `answer` may reply in its own way, or not at all. It can be replaced at any time. */
export async function startReceiver(stage, answer = (response) => response.end()) {
  const receiver = { requests: [], answer };
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    receiver.requests.push({ headers: request.headers, body, json: JSON.parse(body) });
    receiver.answer(response, receiver.requests.length);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  stage.onClose(() => server.close().closeAllConnections());
  return Object.assign(receiver, { url: `http://127.0.0.1:${server.address().port}/hook/s3cret-path` });
}
