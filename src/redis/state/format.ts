/** The version of what is stored in Redis. Later releases must open it. */
export const FORMAT = 1;

export function formatRefusal(network: string, format: string): Error {
  return new Error(
    `network "${network}" is stored in format ${format}, newer than the format ${FORMAT} that this release reads; ` +
      "it is left untouched, so upgrade tautline",
  );
}
