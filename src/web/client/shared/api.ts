import { useEffect, useState } from "preact/hooks";
import { printableCopy } from "../../../common/printable.ts";
import type * as pages from "../../pages.ts";

export type PageData<
  Name extends
    | "listPage"
    | "seriesPage"
    | "patchPage"
    | "threadPage"
    | "topicsPage"
    | "comparePage",
> = Awaited<ReturnType<(typeof pages)[Name]>>;
export type Series = PageData<"seriesPage">;

export interface Failure {
  code?: string;
  message: string;
  hint?: string;
}

export type Query = Record<string, string | number | undefined>;

const token = new URLSearchParams(location.search).get("token") ?? "";
const POLL_MS = 1500;

/** Every address carries the token. */
export function address(path: string, query: Query = {}): string {
  const given = Object.entries({ ...query, token }).filter(([, value]) => value);
  return `${path}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

async function request<T>(url: string, init?: RequestInit): Promise<T> {
  const response = await fetch(url, init).catch(() => undefined);
  const body = await response?.json().catch(() => undefined);
  if (response?.ok) return printableCopy(body);
  throw printableCopy(
    body?.error ?? {
      message: "reroll web does not answer",
      hint: "Start it again, and open its new address.",
    },
  );
}

export function send<T>(path: string, body: object, method = "POST"): Promise<T> {
  const json = JSON.stringify(body);
  // A small request outlives the page, so a draft typed just before a reload is not lost.
  return request(address(`/api${path}`), {
    method,
    body: json,
    keepalive: json.length < 20_000,
    headers: { "content-type": "application/json" },
  });
}

const listeners = new Set<() => void>();

/** Has every part of the page fetch its data again. */
export function refresh(): void {
  for (const listener of listeners) listener();
}

export function watchForMail(): void {
  let known: number | undefined;
  const look = async () => {
    const { newest = known } = await request<{ newest?: number }>(address("/api/news")).catch(
      () => ({ newest: known }),
    );
    if (known !== undefined && newest !== known) refresh();
    known = newest;
    setTimeout(look, POLL_MS);
  };
  look();
}

interface DataOptions<T> {
  /** What a refresh adds to the query, given what is on show. */
  again?(shown: T): Query;
  /** Coming back shows the last data at once, so that there is a place to scroll back to. */
  keep?: boolean;
}

const kept = new Map<string, unknown>();

/** Data stays on show while it is refreshed; a new address starts afresh. */
export function useData<T>(
  path: string,
  query?: Query,
  { again, keep }: DataOptions<T> = {},
): { data?: T; failure?: Failure } {
  const url = address(`/api${path}`, query);
  const [state, setState] = useState<{ url?: string; data?: T; failure?: Failure }>({});
  useEffect(() => {
    let latest = 0;
    let shown: T | undefined;
    const load = async () => {
      const turn = ++latest;
      const result: typeof state = await request<T>(
        address(`/api${path}`, { ...query, ...(shown && again?.(shown)) }),
      ).then(
        (data) => ({ data }),
        (failure) => ({ failure }),
      );
      if (turn !== latest) return;
      // A refresh that fails leaves the page, and whatever is being typed in it.
      shown = result.data ?? shown;
      if (keep) kept.set(url, shown);
      setState({ url, ...result, data: shown });
    };
    listeners.add(load);
    load();
    return () => {
      latest++;
      listeners.delete(load);
    };
  }, [url]);
  return state.url === url ? state : { data: kept.get(url) as T | undefined };
}

/** Runs one action at a time, and keeps how it went. */
export function useAction<T>() {
  const [state, setState] = useState<{ busy?: boolean; result?: T; failure?: Failure }>({});
  const run = async (action: () => Promise<T>) => {
    setState((old) => ({ result: old.result, busy: true }));
    setState(
      await action().then(
        (result) => ({ result }),
        (failure) => ({ failure }),
      ),
    );
    refresh();
  };
  return { ...state, run, clear: () => setState({}) };
}
