import { codeOf } from "../common/errors.ts";
import { timeoutMs } from "../git/config.ts";
import { findLogin } from "../git/credential.ts";
import type { Repository } from "../git/repository.ts";
import { MEGABYTE } from "../mail/limits.ts";
import { readCache, writeCache } from "../store/sqlite/records.ts";
import type { Web } from "../transport/http/download.ts";
import type { HttpSettings } from "../transport/http/request.ts";
import type { Project } from "./project.ts";

/** git's `http.*` settings and variables, as they hold for one address. */
async function httpSettings(repo: Repository, url: URL): Promise<HttpSettings> {
  const config = await repo.configFor(url.origin + url.pathname);
  const { env } = process;
  const verifies = env.GIT_SSL_NO_VERIFY === undefined && config.flag("http.sslVerify") !== false;
  const trusted =
    env.GIT_SSL_CAINFO ||
    config.path("http.sslCAInfo") ||
    env.GIT_SSL_CAPATH ||
    config.path("http.sslCAPath");
  return {
    proxy: config.get("http.proxy"),
    certificates: {
      trusted: verifies ? trusted || undefined : "",
      own: env.GIT_SSL_CERT ?? config.path("http.sslCert"),
      ownKey: env.GIT_SSL_KEY ?? config.path("http.sslKey"),
    },
    userAgent: env.GIT_HTTP_USER_AGENT ?? config.get("http.userAgent"),
    findLogin: ({ protocol, host, username }) =>
      findLogin(repo, {
        protocol: protocol.slice(0, -1),
        hosts: [host],
        user: decodeURIComponent(username) || undefined,
      }).catch((error) => {
        // The server's own refusal says more.
        if (codeOf(error) !== "authentication") throw error;
        return undefined;
      }),
  };
}

const DEFAULT_DOWNLOAD_MB = 512;

/** How this project reaches the web. */
export function webOf({ repo, db }: Project, signal?: AbortSignal): Web {
  const known = new Map<string, Promise<HttpSettings>>();
  return {
    signal,
    timeoutMs: timeoutMs(repo.config),
    bytes: MEGABYTE * (repo.config.number("reroll.downloadLimit") ?? DEFAULT_DOWNLOAD_MB),
    settingsFor(url) {
      const key = url.origin + url.pathname;
      if (!known.has(key)) known.set(key, httpSettings(repo, url));
      return known.get(key) as Promise<HttpSettings>;
    },
    pauses: {
      get: (origin) => readCache<number>(db, `pause ${origin}`),
      set: (origin, until) => writeCache(db, `pause ${origin}`, until),
    },
  };
}
