import { EventFile } from "../../src/formats/event-file.js";
import { Network } from "../../src/index.js";
import { sharedStage } from "./fixtures.js";

const stage = sharedStage();

export async function open(content, options) {
  const file = await EventFile.open(stage.file("arcs.txt", content), options);
  const network = new Network();
  await file.check(6, ({ events }) => network.apply(events, { at: 0 }));
  return { network, notes: [...file.text.notes].join("\n") };
}

export const read = async (content, options) =>
  Array.from(
    (await open(content, options)).network.arcs(),
    ({ from, to, key, cost }) => `${from}>${to}${key && `:${key}`}=${cost}`,
  ).join(" ");
