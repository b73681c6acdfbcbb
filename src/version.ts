import { readFileSync } from "node:fs";

/** This file and its bundle both lie one folder below the package. */
export function packageFile(path: string): URL {
  return new URL(`../${path}`, import.meta.url);
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(packageFile("package.json"), "utf8")).version;
}
