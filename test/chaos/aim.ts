// Catching a process half-way through its work, and proving from Redis that it was.
import { until } from "../support/stage.js";

/** Patterns for commands as they are on the wire. */
export const COMMAND = {
  /** A page of an upload, or else the script that makes the upload count. */
  page: ({ network }, number) =>
    new RegExp(
      `\\{${network}\\}:temporary:upload:\\S+\r\n(\\$1\r\n${number}\r\n|\\S+\r\n\\S+:(snapshot|load:\\S+)\r\n)`,
    ),
  /** A later step has no cursor and counts no entries, and then comes its number. */
  step: ({ network }, number) =>
    new RegExp(`\\{${network}\\}:pending\r\n[^]*?\\$0\r\n\r\n\\$1\r\n0\r\n\\$1\r\n${number}\r\n`),
  fetchOfLoad: ({ network }) => new RegExp(`hmget\r\n\\S+\r\n\\S+\\{${network}\\}:load:`),
};

/**
 * Runs `begin`, and resolves with the link that then carries a matching command, or with nothing if the work is
 * over first. Unless it `letsPass`, that command and all after it on the link never reach Redis.
 */
export async function intercept(proxy, pattern, { begin, isOver, letsPass = false }) {
  let caught;
  proxy.watchFor(pattern, (link) => {
    caught = link;
    link.isSilent ||= !letsPass;
  });
  await begin();
  await until(async () => caught ?? (await isOver()));
  proxy.watchFor(undefined);
  return caught;
}

/**
 * Kills the holder and replaces it. It is a hit if the work was `caught` under the fence that the holder died
 * with, and what it left in Redis `isMidway`.
 */
export async function killHolder({ fleet }, ledger, caught, isMidway) {
  const holder = await fleet.holder(ledger);
  const { fence } = await ledger.status();
  const wasAtWork = caught?.isOpen() === true;
  await fleet.end(holder, "SIGKILL");
  const status = await ledger.status();
  const isHit = wasAtWork && status.fence === fence && (await isMidway(status));
  await fleet.add();
  return { isHit };
}

export function uploadsOf({ client, key }) {
  return client.keys(key("temporary:upload:*"));
}

/** Whether pages of a snapshot lie in an upload that nothing has adopted. */
export async function hasLooseSnapshot(ledger) {
  const firstPages = await Promise.all((await uploadsOf(ledger)).map((key) => ledger.client.hget(key, 0)));
  return firstPages.some((page) => page?.includes('"layout"'));
}
