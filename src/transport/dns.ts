import { codeOf, configError, RerollError } from "../common/errors.ts";
/** The TXT records of a name; none if it has none. `servers` take the place of the system's. */
export async function askTxt(
  name: string,
  servers: string[],
  timeoutMs: number,
): Promise<string[]> {
  const { Resolver } = await import("node:dns/promises");
  const resolver = new Resolver({ timeout: Math.ceil(timeoutMs / 3), tries: 2 });
  try {
    if (servers.length > 0) resolver.setServers(servers);
  } catch {
    throw configError(
      "reroll.dnsServer must be an IP address",
      "Write it as 192.0.2.1 or 192.0.2.1:5353.",
    );
  }
  const timer = setTimeout(() => resolver.cancel(), timeoutMs);
  try {
    return (await resolver.resolveTxt(name)).map((parts) => parts.join(""));
  } catch (error) {
    if (["ENOTFOUND", "ENODATA", "EBADNAME"].includes(codeOf(error) ?? "")) return [];
    throw new RerollError("network", `DNS gave no answer (${codeOf(error)})`, "Try again later.");
  } finally {
    clearTimeout(timer);
  }
}
