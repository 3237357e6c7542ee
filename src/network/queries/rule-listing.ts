/** The rules, with what is firing. One rule can have tens of thousands firing, so those are paged too. */
import type { LiveNetwork } from "../live.js";
import type { Rule } from "../outputs.js";
import { isPaged, type Page, type PageOptions, pageOf } from "./page.js";
import { spend } from "./work.js";

export function listRules(live: LiveNetwork, options: PageOptions, now: number): Page<Rule> {
  const { rules, trips } = live;
  const { cycles, routes } = rules;
  const { firingOffset: offset, firingLimit: limit } = options;
  const firingOf = <Key, News>(
    all: readonly Key[],
    describe: (key: Key) => News,
  ): { firing: News[]; firingTotal?: number } => ({
    firing: pageOf(live, all, all.length, { offset, limit }, describe).items,
    ...(isPaged(options) && { firingTotal: all.length }),
  });
  const cycleRule = (id: string): Rule => {
    spend(live, cycles.tracked.of(id).size, limit === 0 ? "glance" : "item");
    const firing = cycles.firingFor(id);
    return {
      ...cycles.describe(id, firing.length),
      ...firingOf(limit === 0 ? firing : cycles.bestFirst(firing), (one) => {
        spend(live, 2 * one.arcs.length, "item");
        return cycles.newsOf(one, now);
      }),
    };
  };
  const routeRule = (id: string): Rule => ({
    ...routes.describe(id),
    ...firingOf(routes.firing.has(id) ? [id] : [], () => {
      const news = routes.newsOf(id);
      spend(live, news.arcs.length, "item");
      return news;
    }),
  });
  const tripRule = (id: string): Rule => {
    spend(live, trips.declared.get(id)?.stops.length ?? 0, "item");
    const rule = trips.ruleOf(id, now);
    return { ...rule, ...firingOf(rule.firing, (news) => news) };
  };
  function* all(): Generator<() => Rule> {
    for (const [id] of cycles.declared) yield () => cycleRule(id);
    for (const [id] of routes.declared) yield () => routeRule(id);
    spend(live, trips.declared.size, "name");
    for (const id of trips.promised()) yield () => tripRule(id);
  }
  return pageOf(live, all(), rules.counts.rules, options, (describe) => describe());
}
