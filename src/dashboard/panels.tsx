/** The smaller panels: a route, cycles, alerts and rejected entries. */
import type { ComponentChildren, JSX } from "preact";
import type { Arc, Cycle, Route } from "../network/outputs.js";
import type { PublishedAlert, RejectionSummary } from "../redis/output/streams.js";
import { brief, clipped, clock, duration, number, percent } from "./format.js";

const MOST_LEGS = 500;
const MOST_CYCLES = 20;

interface PanelProps {
  name: string;
  title: string;
  note?: ComponentChildren;
  children: ComponentChildren;
}

export function Panel({ name, title, note, children }: PanelProps): JSX.Element {
  return (
    <section class={`panel ${name}`} aria-label={title}>
      <header>
        <h2>{title}</h2>
        {note}
      </header>
      {children}
    </section>
  );
}

export function RouteLegs({ route }: { route: Route }): JSX.Element {
  return (
    <div class="body">
      <p class="total">
        {route.distance === null
          ? "Out of reach"
          : `${number(route.distance)} in ${route.arcs.length} ${route.arcs.length === 1 ? "leg" : "legs"}`}
      </p>
      {route.unbounded && (
        <p class="bad">Unbounded: a negative cycle is on the way. This route leaves out the held arcs.</p>
      )}
      <Legs arcs={route.arcs} />
    </div>
  );
}

export function Cycles({ cycles, none }: { cycles: readonly Cycle[]; none: string }): JSX.Element {
  return (
    <div class="body">
      {cycles.length === 0 && <p class="quiet">{none}</p>}
      {cycles.slice(0, MOST_CYCLES).map((cycle) => (
        <article class="cycle" key={cycle.id}>
          <p class="total">
            Total {number(cycle.cost)}
            {cycle.gain !== undefined && `, gain ${percent(cycle.gain)}`}
          </p>
          <Legs arcs={cycle.arcs} />
        </article>
      ))}
      {cycles.length > MOST_CYCLES && <p class="quiet">and {number(cycles.length - MOST_CYCLES)} more</p>}
    </div>
  );
}

function Legs({ arcs }: { arcs: readonly Arc[] }): JSX.Element {
  return (
    <ol class="legs">
      {arcs.slice(0, MOST_LEGS).map(({ from, to, key, cost, rate, fee, age }) => (
        <li key={from}>
          <span>
            <bdi>{from}</bdi> → <bdi>{to}</bdi> {key !== "" && <small class="tag">{key}</small>}
          </span>
          <span>
            {rate === undefined ? number(cost) : `× ${brief(rate)}`}
            {fee ? <small> fee {percent(fee)}</small> : null}
            {age !== undefined && <small> age {duration(age)}</small>}
          </span>
        </li>
      ))}
      {arcs.length > MOST_LEGS && <li class="quiet">and {number(arcs.length - MOST_LEGS)} more legs</li>}
    </ol>
  );
}

export function Alerts({ alerts }: { alerts: readonly PublishedAlert[] }): JSX.Element {
  const summary = ({ data: given }: PublishedAlert): string => {
    if ("message" in given) return given.message;
    if ("distance" in given) return `${given.rule}: ${given.from} → ${given.to}`;
    const data = "cycle" in given ? given.cycle : given;
    const stops = [data.arcs[0].from, ...data.arcs.slice(0, 8).map(({ to }) => to)];
    return `${stops.join(" → ")}${data.arcs.length > 8 ? " …" : ""} (${data.gain === undefined ? number(data.cost) : percent(data.gain)})`;
  };
  return (
    <ul class="body log">
      {alerts.length === 0 && <li class="quiet">None yet.</li>}
      {alerts.map((alert) => (
        <li key={alert.id}>
          <time>{clock(alert.id)}</time> <span class={`tag ${alert.type}`}>{alert.type}</span>{" "}
          {summary(alert)}
        </li>
      ))}
    </ul>
  );
}

export function Rejections({ rejected }: { rejected: readonly RejectionSummary[] }): JSX.Element {
  return (
    <ul class="body log">
      {rejected.length === 0 && (
        <li class="quiet">None. A bad entry changes nothing, and is listed here with its reason.</li>
      )}
      {rejected.map(({ cursor, reason, entry }) => (
        <li key={cursor}>
          <time>{clock(cursor)}</time> {reason}
          <code>{clipped(entry, 200)}</code>
        </li>
      ))}
    </ul>
  );
}
