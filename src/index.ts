export type { Method } from "./engine/ford/methods.js";
export { LIMITS } from "./events/limits.js";
export type { Point } from "./events/point.js";
export { Refusal } from "./events/refusal.js";
export type { NetworkEvent } from "./events/schema.js";
export type { Outcome } from "./network/live.js";
export type { ApplyOptions, NetworkOptions, Solution, SolveOptions } from "./network/network.js";
export { MethodRefusal, Network, solve } from "./network/network.js";
export type {
  Alert,
  Arc,
  ArcDetail,
  Certificate,
  Change,
  Cycle,
  Distance,
  Explanation,
  Group,
  Incident,
  NamedPosition,
  NearRoad,
  NodePlace,
  Outline,
  Reach,
  Route,
  RouteFeature,
  Rule,
  Settings,
  Snapped,
  TripDetail,
  View,
} from "./network/outputs.js";
export type { Listed, ListingName } from "./network/queries/listings.js";
export type { Where } from "./network/queries/location.js";
export type { Opportunities, OpportunityOptions } from "./network/queries/opportunities.js";
export type { Page, PageOptions } from "./network/queries/page.js";
export type { ArcName, NodeName, WhatIf, WhatIfOptions } from "./network/queries/queries.js";
export type { ReachOptions } from "./network/queries/reach.js";
export type { Table, TableOptions } from "./network/queries/table.js";
export { type Claims, type Fact, Fault, verify } from "./verify/verify.js";
