export { LIMITS } from "./engine/limits.js";
export type { Method } from "./engine/methods.js";
export type { Alert, Arc, Certificate, Change, Cycle, Explanation, Route } from "./events/outputs.js";
export { Refusal } from "./events/refusal.js";
export type { NetworkEvent } from "./events/schema.js";
export type { ApplyOptions, NetworkOptions, Outcome, Solution, SolveOptions } from "./network/network.js";
export { MethodRefusal, Network, solve } from "./network/network.js";
export type { Opportunities, OpportunityOptions } from "./network/opportunities.js";
export type { ArcName, NodeName } from "./network/queries.js";
