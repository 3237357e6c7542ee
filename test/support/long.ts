// Long questions, and what a daemon shows of them.
import { randomArcs } from "../../bench/networks.js";

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

export async function call({ url }, path, body, signal) {
  const text = typeof body === "string" ? body : JSON.stringify(body);
  const init = body && { method: "POST", headers: { "content-type": "application/json" }, body: text };
  const where = path.startsWith("/") ? path : `/v1/networks/default/${path}`;
  const response = await fetch(url + where, { ...init, signal });
  return { status: response.status, ...(await response.json()) };
}

/** JSON that is too long for the daemon's own thread to parse, whatever it asks. */
export const padded = (body) => JSON.stringify(body).padEnd(100_000);

export async function metric({ url }, name) {
  const text = await (await fetch(`${url}/metrics`)).text();
  return Number(new RegExp(`^tautline_${name}(?:{network="default"})? (\\S+)`, "m").exec(text)[1]);
}

export async function sendAll(ledger, events) {
  for (let start = 0; start < events.length; start += 50_000)
    await ledger.reaches(await ledger.send(events.slice(start, start + 50_000)));
}

/** No hierarchy suits it, so each row of a matrix is a whole search. */
export const tangle = () => randomArcs(20_000, 100_000, 1, 1000);

/** Asks of the tangle for a thousand searches, which go on until `hangUp`. */
export function askEndlessly(stage, daemon) {
  const asker = new AbortController();
  const question = { isOver: false, hangUp: () => asker.abort() };
  const nodes = times(1000, String);
  call(daemon, "matrix", { from: nodes, to: nodes }, asker.signal)
    .catch(() => {})
    .finally(() => Object.assign(question, { isOver: true }));
  stage.onClose(question.hangUp);
  return question;
}
