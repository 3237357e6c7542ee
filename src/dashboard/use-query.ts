import { useEffect, useRef, useState } from "preact/hooks";
import { type ApiError, getJson, pause } from "./api.js";

const PAUSE_MILLISECONDS = 400;

export interface Query<T> {
  /** The last answer to this path, kept through failures. */
  data?: T;
  error?: ApiError;
}

/** Keeps an answer fresh: asks again whenever `version` has changed, and all the time if there is none. */
export function useQuery<T>(path: string | undefined, version?: unknown): Query<T> {
  const [state, setState] = useState<Query<T> & { path?: string }>({});
  const wanted = useRef(version);
  wanted.current = version;

  useEffect(() => {
    if (path === undefined) return undefined;
    let isMounted = true;
    const poll = async (): Promise<void> => {
      let data: T | undefined;
      let answered: unknown;
      while (isMounted) {
        const asked = wanted.current;
        const started = performance.now();
        if (answered === undefined || answered !== asked) {
          let error: ApiError | undefined;
          try {
            data = await getJson<T>(path);
            answered = asked;
          } catch (failure) {
            error = failure as ApiError;
          }
          if (isMounted) setState({ path, data, error });
        }
        // A question that is slow to answer is asked less often.
        await pause(Math.max(PAUSE_MILLISECONDS, Math.min(4 * (performance.now() - started), 3000)));
      }
    };
    poll();
    return () => {
      isMounted = false;
    };
  }, [path]);

  return state.path === path ? state : {};
}
