import { readFileSync } from "node:fs";

/** A bundle lies one folder below the package; this file, which tests load, lies two. */
export function packageFile(path: string): URL {
  const up = import.meta.url.endsWith(".ts") ? "../.." : "..";
  return new URL(`${up}/${path}`, import.meta.url);
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(packageFile("package.json"), "utf8")).version;
}
