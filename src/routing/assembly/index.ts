/**
 * The hierarchy's inner loops, in AssemblyScript, which the build compiles to WebAssembly with vector instructions.
 * They see only flat arrays, and decide nothing. ../kernels.ts lays the arrays out and describes each function.
 *
 * Costs stay doubles, so every sum is as exact as in the engine. An edge's two shortcuts, up and down, are the two
 * lanes of one vector.
 */
export { stepsTaken } from "./arrays";
export { climb, climbWithLengths, enter, forgetClimb, settle } from "./climb";
export {
  customizeNodes,
  customizeQueued,
  edgeBetween,
  enqueue,
  queueLength,
  queueToNodes,
} from "./customize";
export { descend, descendPair, descendWithLengths, seed } from "./descend";
export { addTarget, forgetSelection, gather } from "./selection";
