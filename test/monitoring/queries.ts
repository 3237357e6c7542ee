// The PromQL in monitoring/, with the labels that the text beside each query shows.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/stage.js";

export const ALERTS = join(ROOT, "monitoring/alerts.yml");
const { panels, templating } = JSON.parse(readFileSync(join(ROOT, "monitoring/grafana.json"), "utf8"));

export const captures = (text, pattern) => Array.from(text.matchAll(pattern), ([, capture]) => capture);

export const alertQueries = readFileSync(ALERTS, "utf8")
  .split("- alert:")
  .slice(1)
  .map((rule) => ({
    expr: /expr: \|?(.*?)\n\s+(for|labels):/s.exec(rule)[1],
    shown: captures(rule, /\$labels\.(\w+)/g),
  }));

/** As Grafana would send them. */
export const dashboardQueries = [
  ...panels
    .flatMap(({ targets }) => targets)
    .map(({ expr, legendFormat }) => ({
      expr: expr.replaceAll("$__rate_interval", "1m").replaceAll("$network", ".+"),
      shown: captures(legendFormat, /\{\{(\w+)\}\}/g),
    })),
  ...templating.list
    .filter(({ type }) => type === "query")
    .map(({ query }) => {
      const [, expr, label] = /^label_values\((.*), (\w+)\)$/.exec(query);
      return { expr, shown: [label] };
    }),
];
