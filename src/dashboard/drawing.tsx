import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Arc, View } from "../network/outputs.js";
import { brief, clipped, number } from "./format.js";
import { layOut, type Point } from "./layout.js";
import type { Distances } from "./use-feed.js";

const MARGIN = { x: 44, y: 30 };
/** Square pixels that a node needs for its label to be readable. */
const LABEL_ROOM = 4200;
const VALUE_ROOM = 9000;
const SHORTEST_ARROW = 40;
const FLASH_MILLISECONDS = 1200;

/** Weakest first, which is also the order of drawing. */
const KINDS = ["plain", "tree", "route", "cycle"] as const;
type Kind = (typeof KINDS)[number];

interface Props {
  view: View;
  source: string | undefined;
  selected: string | undefined;
  route: readonly Arc[];
  distances: Distances;
  onSelect(node: string): void;
}

export function Drawing({ view, source, selected, route, distances, onSelect }: Props): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const [{ width, height }, setSize] = useState({ width: 800, height: 480 });
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([{ contentRect }]) => setSize(contentRect));
    observer.observe(frame.current as Element);
    return () => observer.disconnect();
  }, []);

  // Laid out again only when the nodes change, so that a closed road does not shake the map.
  const stops = route.length === 0 ? [] : [route[0].from, ...route.map(({ to }) => to)];
  const shape = JSON.stringify([view.nodes.map(({ node }) => node).sort(), view.whole || stops.length > 0]);
  const places = useMemo(() => layOut(view, stops, width / height), [shape]);
  const isUpright = view.whole && height > width;
  const at = (node: string): Point => {
    const { x, y } = places.get(node) as Point;
    const [across, down] = isUpright ? [y, x] : [x, y];
    return { x: MARGIN.x + across * (width - 2 * MARGIN.x), y: MARGIN.y + down * (height - 2 * MARGIN.y) };
  };
  const room = (width * height) / view.nodes.length;
  const hasRoom = room > LABEL_ROOM;
  const radius = hasRoom ? 7 : 3.5;

  return (
    <div class="drawing" ref={frame}>
      <svg width={width} height={height} class={hasRoom ? "" : "dense"}>
        <title>The network</title>
        {linksOf(view, route).map(({ id, arc, kind, titles }) => (
          <Link key={id} from={at(arc.from)} to={at(arc.to)} kind={kind} title={titles.join("\n")} />
        ))}
        {view.nodes.map(({ node, distance: viewed, unbounded }) => {
          const { x, y } = at(node);
          const { distance = viewed, move } = distances.rows.get(node) ?? {};
          const isNamed = node === source || node === selected;
          const value = unbounded ? "−∞" : distance === null ? "" : brief(distance);
          const states = {
            source: node === source,
            selected: node === selected,
            unbounded,
            unreached: distance === null,
          };
          return (
            // biome-ignore lint/a11y/useSemanticElements: SVG has no button element.
            <g
              key={node}
              class={`node ${Object.keys(states)
                .filter((state) => states[state as keyof typeof states])
                .join(" ")}`}
              transform={`translate(${x} ${y})`}
              role="button"
              tabindex={hasRoom ? 0 : -1}
              onClick={() => onSelect(node)}
              onKeyDown={(event) => (event.key === "Enter" || event.key === " ") && onSelect(node)}
            >
              <title>{`${node}: ${value || "out of reach"}`}</title>
              {move && Date.now() - move.at < FLASH_MILLISECONDS && (
                <circle key={move.at} class="flash" r={radius * 2.4} />
              )}
              <circle class="target" r={radius * 2} />
              <circle class="dot" r={isNamed ? 9 : radius} />
              {(hasRoom || isNamed) && <text y={-14}>{clipped(node, 16)}</text>}
              {(room > VALUE_ROOM || isNamed) && (
                <text class="value" y={22}>
                  {value}
                </text>
              )}
            </g>
          );
        })}
      </svg>
    </div>
  );
}

interface Joined {
  id: string;
  arc: Arc;
  kind: Kind;
  titles: string[];
}

/** One line for each pair of nodes, drawn as the most important of the arcs between them. */
function linksOf({ arcs }: View, route: readonly Arc[]): Joined[] {
  const idOf = ({ from, to, key }: Arc): string => JSON.stringify([from, to, key]);
  const onRoute = new Set(route.map(idOf));
  const links = new Map<string, Joined>();
  for (const arc of arcs) {
    const kind = arc.onCycle ? "cycle" : onRoute.has(idOf(arc)) ? "route" : arc.inTree ? "tree" : "plain";
    const id = JSON.stringify([arc.from, arc.to].sort());
    const link: Joined = links.get(id) ?? { id, arc, kind, titles: [] };
    link.titles.push(`${arc.from} → ${arc.to} ${arc.key}: ${number(arc.cost)}`);
    links.set(id, KINDS.indexOf(kind) > KINDS.indexOf(link.kind) ? { ...link, arc, kind } : link);
  }
  return [...links.values()].sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
}

function Link({
  from,
  to,
  kind,
  title,
}: {
  from: Point;
  to: Point;
  kind: Kind;

  title: string;
}): JSX.Element {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const angle = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
  const hasArrow = kind !== "plain" && length > SHORTEST_ARROW;
  return (
    <g class={`link ${kind}`} transform={`translate(${to.x} ${to.y}) rotate(${angle})`}>
      <title>{title}</title>
      {length === 0 ? <circle class="loop" cx={12} r={10} /> : <line x1={-length} />}
      {hasArrow && <path d={`M${5 - length / 2} 0l-10 -5v10z`} />}
    </g>
  );
}
