import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type { Cycle, Route, View } from "../network/outputs.js";
import type { PublishedAlert, RejectionSummary } from "../redis/output/streams.js";
import type { NetworkSummary } from "../redis/state/summary.js";
import { pathOf } from "./api.js";
import { DistanceTable } from "./distance-table.js";
import { Drawing } from "./drawing.js";
import { ArcForm } from "./forms.js";
import { Alerts, Cycles, Panel, Rejections, RouteLegs } from "./panels.js";
import type { Distances } from "./use-feed.js";
import { useQuery } from "./use-query.js";
import { Vitals } from "./vitals.js";

interface Props {
  summary: NetworkSummary;
  source: string | undefined;
  selected: string | undefined;
  distances: Distances;
  onSelect(node: string): void;
}

export function NetworkPage({ summary, source, selected, distances, onSelect }: Props): JSX.Element {
  const { name, cursor } = summary;
  const version = `${cursor} ${summary.seq}`;
  const hasCycles = summary.cycles > 0;
  const useRoute = <T,>(
    route: string,
    query?: Record<string, string | undefined>,
    isWanted = true,
  ): T | undefined => useQuery<T>(isWanted ? pathOf(name, route, query) : undefined, version).data;

  // The last drawing stays up while the next is fetched.
  const view = useRef<View | undefined>(undefined);
  view.current = useRoute<View>("view", { source, to: selected }) ?? view.current;
  const route = useRoute<Route>(
    "route",
    { from: source, to: selected },
    source !== undefined && selected !== undefined,
  );
  const cycles = useRoute<{ cycles: Cycle[] }>("cycles", {}, hasCycles)?.cycles ?? [];
  const best = useRoute<{ cycles: Cycle[]; complete: boolean }>("opportunities", { limit: "5" }, hasCycles);
  const flagged = useRoute<{ nodes: string[] }>("unbounded", { source }, hasCycles && source !== undefined);
  const unbounded = useMemo(() => new Set(flagged?.nodes), [flagged]);
  const alerts = useRoute<{ alerts: PublishedAlert[] }>("alerts")?.alerts ?? [];
  const rejected =
    useQuery<{ rejected: RejectionSummary[] }>(pathOf(name, "rejected"), summary.rejections).data?.rejected ??
    [];

  const legend = (
    <ul class="legend">
      <li class="tree">shortest paths</li>
      <li class="route">chosen route</li>
      <li class="cycle">negative cycle</li>
      <li class="flashing">just changed</li>
    </ul>
  );
  return (
    <main>
      <Vitals summary={summary} />
      <Panel
        name="map"
        title={source === undefined ? "The network" : `Shortest paths from ${source}`}
        note={legend}
      >
        {summary.arcs === 0 ? (
          <Empty network={name} />
        ) : (
          view.current && (
            <Drawing
              {...{ view: view.current, source, selected, distances, onSelect }}
              route={route?.arcs ?? []}
            />
          )
        )}
        {summary.arcs > 0 && view.current?.whole === false && (
          <p class="quiet caption">
            Too large to draw whole: this is {selected === undefined ? "the source" : "the route"} and its
            surroundings.
          </p>
        )}
      </Panel>
      <Panel name="table" title="Distances">
        {source === undefined ? (
          <p class="quiet body">
            No source yet. Add one with{" "}
            <code>XADD tautline:{`{${name}}`}:events * op add-source node hub</code>
          </p>
        ) : (
          <DistanceTable {...{ distances, unbounded, selected, onSelect }} />
        )}
      </Panel>
      <Panel name="route" title={selected === undefined ? "Route" : `Route to ${selected}`}>
        {route ? (
          <RouteLegs route={route} />
        ) : (
          <p class="quiet body">Choose a node to see its route, leg by leg.</p>
        )}
      </Panel>
      <Panel name="cycles" title="Open cycles">
        <Cycles
          cycles={cycles}
          none="None. A loop whose costs add up to less than zero shows here the moment it forms."
        />
      </Panel>
      <Panel name="alerts" title="Recent alerts">
        <Alerts alerts={alerts} />
      </Panel>
      <Panel name="edit" title="Change an arc">
        <ArcForm network={name} />
      </Panel>
      <Panel
        name="best"
        title="Best opportunities"
        note={best?.complete === false && <small>the search was cut short</small>}
      >
        <Cycles cycles={best?.cycles ?? []} none="No negative cycle of four legs or fewer." />
      </Panel>
      <Panel name="rejected" title="Rejected entries">
        <Rejections rejected={rejected} />
      </Panel>
    </main>
  );
}

function Empty({ network }: { network: string }): JSX.Element {
  return (
    <div class="notice">
      <h2>No arcs yet</h2>
      <p>Add one with the form below, load a file, or write to the stream:</p>
      <code>tautline load roads.csv --network {network} --source hub</code>
      <code>XADD tautline:{`{${network}}`}:events * from hub to port cost 12.5</code>
    </div>
  );
}
