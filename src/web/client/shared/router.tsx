import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";
import { address, type Query } from "./api.ts";

export function go(path: string, query?: Query, replace = false): void {
  history.replaceState({ top: scrollY }, "");
  history[replace ? "replaceState" : "pushState"](null, "", address(path, query));
  dispatchEvent(new PopStateEvent("popstate"));
  if (!replace) scrollTo(0, 0);
}

export function useLocation(): { parts: string[]; query: Record<string, string> } {
  const [, setHref] = useState(location.href);
  useEffect(() => {
    const update = ({ state }: PopStateEvent) => {
      setHref(location.href);
      if (state?.top) requestAnimationFrame(() => scrollTo(0, state.top));
    };
    addEventListener("popstate", update);
    return () => removeEventListener("popstate", update);
  }, []);
  return {
    parts: location.pathname.split("/").filter(Boolean),
    query: Object.fromEntries(new URLSearchParams(location.search)),
  };
}

export function useTitle(title: string | undefined): void {
  useEffect(() => {
    if (title) document.title = `${title} · reroll`;
  }, [title]);
}

interface LinkProps {
  to: string;
  query?: Query;
  class?: string;
  current?: boolean;
  /** The key that follows it, or `item` for one that j and k move through. */
  nav?: string;
  label?: string;
  children: ComponentChildren;
}

export function Link({ to, query, current, nav, label, children, ...rest }: LinkProps) {
  const follow = (event: MouseEvent) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(to, query);
  };
  return (
    <a
      href={address(to, query)}
      onClick={follow}
      aria-current={current ? "page" : undefined}
      aria-label={label}
      data-nav={nav}
      {...rest}
    >
      {children}
    </a>
  );
}
