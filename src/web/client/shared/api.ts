import { useLayoutEffect, useState } from "preact/hooks";
import { printableCopy } from "../../../common/printable.ts";
import type * as compare from "../../data/compare.ts";
import type * as pages from "../../data/pages.ts";
import type * as review from "../../data/review.ts";

type Pages = typeof pages & typeof review & typeof compare;
export type PageData<Name extends keyof Pages> = Awaited<ReturnType<Pages[Name]>>;
export type Series = PageData<"seriesPage">;
export type Version = Series["versions"][0];

export interface Failure {
  code?: string;
  message: string;
  hint?: string;
  /** For a send that broke off: the mails that have gone out. */
  sent?: unknown[];
  /** The Message-ID of a mail that may or may not have gone out. */
  doubtful?: string;
}

export type Query = Record<string, string | number | undefined>;

const token = new URLSearchParams(location.search).get("token") ?? "";

export const GONE: Failure = {
  code: "gone",
  message: "reroll web does not answer",
  hint: "Start it again, and open its new address.",
};

/** Every address carries the token. */
export function address(path: string, query: Query = {}): string {
  const given = Object.entries({ ...query, token }).filter(([, value]) => (value ?? "") !== "");
  return `${path}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

async function request(url: string, init?: RequestInit): Promise<string> {
  const response = await fetch(url, init).catch(() => undefined);
  const text = await response?.text().catch(() => undefined);
  // A server that was started again has another token.
  if (!response || text === undefined || response.status === 403) throw GONE;
  if (response.ok) return text;
  throw printableCopy(text.startsWith("{") ? JSON.parse(text).error : { message: text });
}

/** The answer as it came, for the user's own text. It is not fit to be shown outside a field. */
export async function exchange<T>(path: string, body?: object, method = "POST"): Promise<T> {
  const json = body && JSON.stringify(body);
  const init = json && {
    method,
    body: json,
    // A small request outlives the page.
    keepalive: json.length < 20_000,
    headers: { "content-type": "application/json" },
  };
  return JSON.parse(await request(address(`/api${path}`), init || undefined));
}

export function send<T>(path: string, body: object): Promise<T> {
  return exchange<T>(path, body).then(printableCopy);
}

const listeners = new Map<() => void, string>();

/** Has every part of the page fetch its data again, or those whose route matches. */
export function refresh(only = /^/): void {
  for (const [listener, path] of listeners) if (only.test(path)) listener();
}

interface DataOptions<T> {
  /** What a refresh adds to the query, given what is on show. */
  again?(shown: T): Query;
  /** New mail does not change it. */
  isFixed?: boolean;
  /** What was seen before is not shown meanwhile. */
  isFresh?: boolean;
}

/** What was seen last is shown at once, so that there is a place to scroll back to. */
const seen = new Map<string, { text: string; data: unknown }>();
const MOST_SEEN = 40;

function remember<T>(url: string, text: string): T {
  const old = seen.get(url);
  // The same object again spares the page from being drawn again.
  const entry = old?.text === text ? old : { text, data: printableCopy(JSON.parse(text)) };
  seen.delete(url);
  seen.set(url, entry);
  for (const oldest of [...seen.keys()].slice(0, -MOST_SEEN)) seen.delete(oldest);
  return entry.data as T;
}

/** Data stays on show while it is refreshed. With no path, there is none. */
export function useData<T>(
  path: string | undefined,
  query?: Query,
  { again, isFixed, isFresh }: DataOptions<T> = {},
): { data?: T; failure?: Failure } {
  const url = path && address(`/api${path}`, query);
  const [state, setState] = useState<{ url?: string; data?: T; failure?: Failure }>({});
  const known = (url && !isFresh ? seen.get(url)?.data : undefined) as T | undefined;
  useLayoutEffect(() => {
    if (!url) return;
    let latest = 0;
    let shown = known;
    const load = async () => {
      const turn = ++latest;
      let failure: Failure | undefined;
      const asked = address(`/api${path}`, { ...query, ...(shown && again?.(shown)) });
      const text = await request(asked).catch((error) => {
        failure = error;
      });
      if (turn !== latest) return;
      // A refresh that fails leaves the page, and whatever is being typed in it.
      const data = text ? remember<T>(url, text) : shown;
      shown = data;
      setState((old) =>
        old.url === url && old.data === data && old.failure === failure
          ? old
          : { url, data, failure },
      );
    };
    if (!isFixed) listeners.set(load, path);
    load();
    return () => {
      latest++;
      listeners.delete(load);
      setState({});
    };
  }, [url]);
  return state.url === url ? state : { data: known };
}

/** Runs one action at a time, and keeps how it went. */
export function useAction<T>(affects?: RegExp) {
  const [state, setState] = useState<{ busy?: boolean; result?: T; failure?: Failure }>({});
  const run = async (action: () => Promise<T>) => {
    setState((old) => ({ result: old.result, busy: true }));
    setState(
      await action().then(
        (result) => ({ result }),
        (failure) => ({ failure }),
      ),
    );
    refresh(affects);
  };
  return { ...state, run, clear: () => setState({}) };
}

/** Marks mail as read. Only the count of unread mail changes with that. */
export function markRead(messageIds: string[]): void {
  if (messageIds.length > 0)
    send("/read", { messageIds }).then(
      () => refresh(/^\/series\/[^/]+$/),
      () => {},
    );
}
