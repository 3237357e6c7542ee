function ignore(): void {}

/** Returns a function that runs each task once those before it have ended, however they did. */
export function oneAtATime(): <T>(task: () => Promise<T>) => Promise<T> {
  let last = Promise.resolve();
  return (task) => {
    const result = last.then(task);
    last = result.then(ignore, ignore);
    return result;
  };
}

/** Returns a function that gives the result of a `read` begun after the call. Calls that come before it begins share it. */
export function sharedReads<T>(read: () => Promise<T>): () => Promise<T> {
  const inTurn = oneAtATime();
  let next: Promise<T> | undefined;
  return () => {
    next ??= inTurn(() => {
      next = undefined;
      return read();
    });
    return next;
  };
}
