import type { JSX } from "preact";

export function Unbounded({ what }: { what: "figure" | "route" }): JSX.Element {
  return (
    <small
      class="tag opened"
      title={`A negative cycle is on the way. This ${what} leaves out the held arcs.`}
    >
      unbounded
    </small>
  );
}
