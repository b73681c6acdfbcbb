import { timingSafeEqual } from "node:crypto";
import type { MiddlewareHandler } from "hono";

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  "img-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

const HEADERS = {
  "Content-Security-Policy": POLICY,
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cache-Control": "no-store",
};

function matches(given: string, token: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(token)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/**
 * Lets through only this run's page. The token travels in the address and in no cookie, since a
 * browser shares cookies with every other port of this machine.
 */
export function guard(token: string, port: () => number): MiddlewareHandler {
  return async (c, next) => {
    for (const [name, value] of Object.entries(HEADERS)) c.header(name, value);
    const [host = "", origin] = [c.req.header("host"), c.req.header("origin")];
    if (![`127.0.0.1:${port()}`, `localhost:${port()}`].includes(host))
      return c.text("Wrong host.", 403);
    if (origin !== undefined && origin !== `http://${host}`) return c.text("Wrong origin.", 403);
    if (!matches(c.req.query("token") ?? "", token))
      return c.text("Open the address that `reroll web` printed. It is new for each run.", 403);
    return next();
  };
}
