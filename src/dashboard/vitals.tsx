import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { NetworkSummary } from "../redis/state/summary.js";
import { number, rough } from "./format.js";

const SAMPLES = 60;
const SAMPLE_MILLISECONDS = 1000;

interface Sample {
  at: number;
  entries: number;
  lag: number;
}

/** The network's size, and the last minute of its throughput and lag. */
export function Vitals({ summary }: { summary: NetworkSummary }): JSX.Element {
  const { current: samples } = useRef<Sample[]>([]);
  const now = performance.now();
  if (now - (samples.at(-1)?.at ?? -Infinity) >= SAMPLE_MILLISECONDS) {
    if (samples.push({ at: now, entries: summary.entries, lag: summary.lag.entries }) > SAMPLES)
      samples.shift();
  }
  const rates = samples
    .slice(1)
    .map(({ at, entries }, i) => Math.max(0, (1000 * (entries - samples[i].entries)) / (at - samples[i].at)));

  return (
    <dl class="vitals">
      <div>
        <dt>Nodes and arcs</dt>
        <dd>
          {number(summary.nodes)} <small>and</small> {number(summary.arcs)}
        </dd>
      </div>
      <div class={summary.cycles > 0 ? "alarm" : ""}>
        <dt>Negative cycles open</dt>
        <dd>{number(summary.cycles)}</dd>
      </div>
      <div>
        <dt>Entries a second</dt>
        <dd>
          {rough(rates.at(-1) ?? 0)} <Sparkline values={rates} />
        </dd>
      </div>
      <div>
        <dt>Entries waiting{summary.lag.seconds >= 1 && `, ${rough(summary.lag.seconds)} s behind`}</dt>
        <dd>
          {rough(summary.lag.entries)} <Sparkline values={samples.map(({ lag }) => lag)} />
        </dd>
      </div>
    </dl>
  );
}

function Sparkline({ values }: { values: number[] }): JSX.Element {
  const most = Math.max(1, ...values);
  const points = values
    .map((value, i) => `${(100 * i) / Math.max(1, values.length - 1)},${22 - (20 * value) / most}`)
    .join(" ");
  return (
    <svg class="sparkline" viewBox="0 0 100 24" preserveAspectRatio="none" aria-hidden="true">
      <polygon points={values.length > 1 ? `0,24 ${points} 100,24` : ""} />
      <polyline points={points} />
    </svg>
  );
}
