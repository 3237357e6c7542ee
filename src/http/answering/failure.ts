/** An error would lose its class on its way between threads, and the class decides the response's status. */
import { Refusal } from "../../events/refusal.js";
import { NotFound } from "../../network/queries/catalog.js";
import { OsrmError } from "../../osrm/request.js";
import { type Connection, explainFailure } from "../../redis/server/connection.js";
import { Problem } from "../problem.js";

/** Each comes before any that it extends. */
const CLASSES = [NotFound, Refusal, TypeError, RangeError];

export type Failure =
  | { osrmCode: string; message: string }
  | { classIndex: number; message: string; stack: string | undefined }
  | { unavailable: string };

export function failureOf(error: Error, connection: Connection): Failure {
  const { message, stack } = error;
  if (error instanceof OsrmError) return { osrmCode: error.code, message };
  const classIndex = CLASSES.findIndex((one) => error instanceof one);
  return classIndex < 0 ? { unavailable: explainFailure(error, connection) } : { classIndex, message, stack };
}

export function errorOf(failure: Failure): Error {
  if ("unavailable" in failure) return new Problem(503, failure.unavailable);
  if ("osrmCode" in failure) return new OsrmError(failure.osrmCode, failure.message);
  return Object.assign(new CLASSES[failure.classIndex](failure.message), { stack: failure.stack });
}
