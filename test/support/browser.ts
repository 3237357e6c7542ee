import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

export function findBrowser() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = ["chromium", "google-chrome"].flatMap((name) => folders.map((folder) => join(folder, name)));
  return [process.env.CHROMIUM, ...onPath].find((path) => path !== undefined && existsSync(path));
}
