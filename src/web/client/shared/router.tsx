import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import { address, type Query } from "./api.ts";
import { arrive, keepPlaces, rememberPlace, wantedId } from "./place.ts";
import { watched } from "./watched.ts";

/** One arrival at an address. Going to the same address again makes another. */
export interface Visit {
  parts: string[];
  query: Record<string, string>;
  /** The id of the element that it is going to. */
  wanted?: string;
  /** It came by Back or Forward. */
  isReturn: boolean;
}

const visits = watched();
const visitHere = (isReturn: boolean): Visit => ({
  parts: location.pathname.split("/").filter(Boolean),
  query: Object.fromEntries(new URLSearchParams(location.search)),
  wanted: wantedId(),
  isReturn,
});
let visit = visitHere(false);

function moved(isReturn: boolean): void {
  visit = visitHere(isReturn);
  visits.changed();
  arrive();
}

export function startRouting(): void {
  keepPlaces();
  addEventListener("popstate", () => moved(true));
  arrive();
}

interface Destination {
  query?: Query;
  /** The id of a line, comment or mail. */
  at?: string;
  replace?: boolean;
}

const addressOf = (path: string, { query, at }: Destination) =>
  address(path, query) + (at ? `#${at}` : "");

export function go(path: string, destination: Destination = {}): void {
  const isSamePage = path === location.pathname;
  const replace = destination.replace ?? (isSamePage && Boolean(destination.at));
  rememberPlace();
  history[replace ? "replaceState" : "pushState"](null, "", addressOf(path, destination));
  if (!replace) scrollTo(0, 0);
  // The keyboard starts from the new page, not from a link that has gone.
  if (!isSamePage && !document.activeElement?.matches("input[type=search]"))
    document.querySelector("main")?.focus({ preventScroll: true });
  moved(false);
}

/** Puts the link to something on this page into the address bar, and stays where it is. */
export function showLink(id: string): void {
  history.replaceState(history.state, "", `#${id}`);
}

export const useVisit = () => visits.use(() => visit);

export function useTitle(title: string | undefined): void {
  useEffect(() => {
    if (title) document.title = `${title} · reroll`;
  }, [title]);
}

export const opensElsewhere = (event: MouseEvent) =>
  event.ctrlKey || event.metaKey || event.shiftKey;

interface LinkProps extends Destination {
  to: string;
  class?: string;
  title?: string;
  "data-key"?: string;
  current?: boolean;
  /** The key that follows it, or `item` for one that j and k move through. */
  nav?: string;
  children: ComponentChildren;
}

export function Link({ to, query, at, replace, current, nav, children, ...rest }: LinkProps) {
  const follow = (event: MouseEvent) => {
    if (opensElsewhere(event)) return;
    event.preventDefault();
    go(to, { query, at, replace });
  };
  return (
    <a
      href={addressOf(to, { query, at })}
      onClick={follow}
      aria-current={current ? "page" : undefined}
      data-nav={nav}
      {...rest}
    >
      {children}
    </a>
  );
}

/** The link to the comment or mail that it stands in. */
export function OwnLink({ id, children }: { id: string; children: ComponentChildren }) {
  const show = (event: MouseEvent) => {
    if (opensElsewhere(event)) return;
    event.preventDefault();
    showLink(id);
  };
  return (
    <a class="own-link" href={`#${id}`} data-key="y" title="The link to this" onClick={show}>
      {children}
    </a>
  );
}
