import { codeOf, configError, RerollError } from "../../common/errors.ts";
import { publicUrl } from "../../common/util.ts";
import type { Config } from "../../git/config.ts";
import { findLogin } from "../../git/credential.ts";
import type { Repository } from "../../git/repository.ts";
import type { PatchworkServer } from "../../transport/http/patchwork.ts";
import { isLoopback, type Login } from "../../transport/login.ts";

// git-pw's `pw.*` and b4's `b4.pw-*`. A project's file may name the Patchwork project, but no server.

const serverOf = (config: Config) => config.get("pw.server") || config.get("b4.pw-url");

export const hasPatchwork = (config: Config) =>
  Boolean(serverOf(config) && config.get("pw.project"));

const rootOf = (url = "") => url.replace(/(\/api(\/[\d.]+)?)?\/*$/, "");

/** What its records are kept under. */
export const patchworkName = (config: Config) =>
  `${publicUrl(rootOf(serverOf(config))).replace(/^https?:\/\//, "")} ${config.get("pw.project")}`;

export function patchworkServer(config: Config): PatchworkServer {
  const [url, project] = [serverOf(config), config.get("pw.project")];
  if (!url || !project)
    throw configError(
      `no Patchwork ${url ? "project" : "server"} is configured`,
      "Set pw.server (https://patchwork.example.org) and pw.project with `git config`.",
      { unset: true },
    );
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw configError(
      "the Patchwork server must be an http:// or https:// address",
      "Correct pw.server.",
    );
  return { url: rootOf(url), version: /\/api\/(1\.[3-9])\/*$/.exec(url)?.[1], project };
}

/** The header for writing. b4's key goes only to b4's server. */
export async function patchworkLogin(repo: Repository): Promise<Login & { header: string }> {
  const { config } = repo;
  const { url } = patchworkServer(config);
  const { protocol, host, hostname } = new URL(url);
  if (
    protocol !== "https:" &&
    !isLoopback(hostname.replace(/^\[|\]$/g, "")) &&
    !config.flag("reroll.allowInsecureAuth")
  )
    throw configError(
      "the token would go to Patchwork without encryption",
      "Use https:// in pw.server.",
    );
  const b4Server = config.get("b4.pw-url");
  const b4Key = !b4Server || rootOf(b4Server) === url ? config.get("b4.pw-key") : undefined;
  const token = config.get("pw.token") || b4Key;
  const user = token ? undefined : config.get("pw.username");
  const login = await findLogin(repo, {
    protocol: protocol.slice(0, -1),
    hosts: [host],
    user: user ?? "token",
    passwordKey: user ? "pw.password" : "pw.token",
    password: user ? config.get("pw.password") : token,
  }).catch((error) => {
    if (codeOf(error) !== "authentication") throw error;
    const hint = `Your profile at ${publicUrl(url)}/user/ has one. Set pw.token, or give it to git credential.`;
    throw new RerollError("authentication", `there is no token for ${host}`, hint);
  });
  if (!user && /[^!-~]/.test(login.password.trim()))
    throw configError(
      "the Patchwork token has a space or a strange character in it",
      "Copy it again.",
    );
  const basic = Buffer.from(`${login.user}:${login.password}`).toString("base64");
  return { ...login, header: user ? `Basic ${basic}` : `Token ${login.password.trim()}` };
}

const USUAL_STATES = {
  merged: "accepted",
  superseded: "superseded",
  reviewing: "under-review",
  "changes-requested": "changes-requested",
  rejected: "rejected",
  applied: "",
};

export type PatchworkStates = typeof USUAL_STATES;

/** What each of reroll's states is called on the server. An empty name leaves the server alone. */
export function patchworkStates(config: Config): PatchworkStates {
  const asSlug = (name: string) => name.trim().toLowerCase().replace(/\s+/g, "-");
  const states = { ...USUAL_STATES };
  states.merged = asSlug(config.get("b4.pw-accept-state") || states.merged);
  states.applied = asSlug(config.get("b4.pw-review-state") ?? "");
  for (const entry of config.all("reroll.patchworkState")) {
    const [, own = "", theirs = ""] = /^\s*(\S+?)\s*=(.*)$/.exec(entry) ?? [];
    if (!Object.hasOwn(states, own))
      throw configError(
        `reroll.patchworkState is "${entry}", but must be like merged=accepted`,
        `The first word is one of ${Object.keys(states).join(", ")}.`,
      );
    states[own as keyof PatchworkStates] = asSlug(theirs);
  }
  return states;
}
