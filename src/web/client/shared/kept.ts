import { watched } from "./watched.ts";

/** Another repository may be served on this port one day. */
export const STORE = document.body.dataset.store ?? "";

/** A browser may refuse to store anything. Then values last as long as the page. */
const inMemory = new Map<string, string>();
const kept = watched();
addEventListener("storage", kept.changed);

type Lifetime = "localStorage" | "sessionStorage";

/** State that outlives Back and a reload. In `localStorage` it is also shared between tabs. */
export function useKept<T>(
  name: string,
  initial: T,
  where: Lifetime = "sessionStorage",
): [T, (value: T) => void] {
  const key = `${STORE} ${name}`;
  const read = () => {
    try {
      return inMemory.get(key) ?? window[where].getItem(key);
    } catch {
      return null;
    }
  };
  const json = kept.use(read);
  const set = (value: T) => {
    try {
      window[where].setItem(key, JSON.stringify(value));
    } catch {
      inMemory.set(key, JSON.stringify(value));
    }
    kept.changed();
  };
  return [json === null ? initial : JSON.parse(json), set];
}
