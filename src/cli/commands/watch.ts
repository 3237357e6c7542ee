import {
  concatMap,
  distinct,
  exhaustMap,
  from,
  lastValueFrom,
  merge,
  mergeAll,
  mergeMap,
  takeUntil,
  timer,
} from "rxjs";
import { type AlertUpdate, Client, type DistanceUpdate } from "../../client/index.js";
import { formatDecimal } from "../../events/decimal.js";
import { isCycleAlert } from "../../network/outputs.js";
import { Keys } from "../../redis/keys.js";
import { type NetworkFlags, withRedis } from "../redis-access.js";
import { counted, cycleLines, report, stopRequested, tell } from "../terminal.js";

const DISTANCES_SHOWN = 20;
const SOURCES_MILLISECONDS = 500;

export async function watch(flags: NetworkFlags & { source?: string[] }): Promise<void> {
  const keys = new Keys(flags.network);
  const stopping = stopRequested();
  await withRedis(flags, async (connection, redis) => {
    let lastTrouble: string | undefined;
    const onTrouble = (reason: string): void => {
      if (reason !== lastTrouble) tell(`${reason}; trying again`);
      lastTrouble = reason;
    };
    const client = new Client({ redis, network: keys.network, onTrouble });
    // With none named, sources are followed as they appear. A failed look is made again.
    const source$ = flags.source
      ? from(flags.source)
      : timer(0, SOURCES_MILLISECONDS).pipe(
          exhaustMap(() => connection.hkeys(keys.sources).catch(() => [])),
          mergeAll(),
        );
    const update$ = merge(
      client.alerts$,
      source$.pipe(
        distinct(),
        mergeMap((source) => client.distances$(source)),
      ),
    );
    tell(`watching network ${keys.network}; Ctrl-C stops`);
    const printed$ = update$.pipe(
      concatMap((update) => report(flags, update, () => linesOf(update))),
      takeUntil(stopping),
    );
    await lastValueFrom(printed$, { defaultValue: undefined }).finally(() => client.close());
  });
}

function linesOf(update: DistanceUpdate | AlertUpdate): string[] {
  if ("data" in update) {
    const [first, ...rest] = isCycleAlert(update) ? cycleLines(update.data) : [update.data.message];
    return [`${update.type} ${first}`, ...rest];
  }
  const { type, source, distances } = update;
  const lines = distances
    .slice(0, DISTANCES_SHOWN)
    .map(
      ([node, distance]) =>
        `${source} → ${node}  ${distance === null ? "unreachable" : formatDecimal(distance)}`,
    );
  if (distances.length > DISTANCES_SHOWN)
    lines.push(`… and ${distances.length - DISTANCES_SHOWN} more; --json prints all`);
  return type === "snapshot" ? [`${source} reaches ${counted(distances.length, "node")}`, ...lines] : lines;
}
