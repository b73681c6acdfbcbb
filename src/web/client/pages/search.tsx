import { useEffect, useRef, useState } from "preact/hooks";
import { go } from "../shared/router.tsx";

const TYPING_MS = 250;

/** On every page. `query` is that of the list, if that is on show. */
export function Search({
  query: { q = "", view = "all" } = {},
}: {
  query?: Record<string, string>;
}) {
  const [typed, setTyped] = useState(q);
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  // The address lags behind the keys, so only a change from elsewhere goes into the box.
  const asked = useRef(q);
  useEffect(() => {
    if (q !== asked.current) setTyped(q);
    asked.current = q;
  }, [q]);
  const search = (text: string) => {
    clearTimeout(timer.current);
    const replace = asked.current !== "";
    asked.current = text;
    go("/", { query: { q: text, view }, replace });
  };
  return (
    <input
      class="search"
      type="search"
      aria-label="Search"
      data-nav="/"
      placeholder="Search: words, from:name, path:dir, since:2w"
      value={typed}
      onInput={({ currentTarget: { value } }) => {
        setTyped(value);
        clearTimeout(timer.current);
        timer.current = setTimeout(() => search(value), TYPING_MS);
      }}
      onKeyDown={({ key, currentTarget: box }) => {
        if (key !== "Enter") return;
        search(box.value);
        document.querySelector("main")?.focus();
      }}
    />
  );
}
