import { configError, usageError } from "../common/errors.ts";
import { present, publicUrl } from "../common/util.ts";
import { addRemote, fetchRemote } from "../git/remote.ts";
import type { Repository } from "../git/repository.ts";
import { readIntegration } from "../project/integration.ts";
import { readAddresses } from "../send/recipients/addresses.ts";
import { readAliases } from "../send/recipients/aliases.ts";
import { fillIn, leftovers, ownAddress, type Settings } from "./provider-settings.ts";

export interface SetupOptions {
  /** The project's own repository: a remote's name, or a URL to add. */
  upstream?: string;
  /** Where the user publishes: a remote's name, or a URL to add. */
  fork?: string;
  /** Mail settings, by their git keys. */
  settings?: Settings;
  /** Put the servers in the user's configuration, for every repository. */
  global?: boolean;
  dryRun?: boolean;
}

export interface SetupChange {
  key: string;
  values: string[];
  was: string[];
  why: string;
  global: boolean;
}

const WHY: Record<string, string> = {
  "sendemail.to": "patches go to this address unless you name another",
  "sendemail.smtpServer": "mail leaves through this server",
  "sendemail.smtpServerPort": "on this port",
  "sendemail.smtpEncryption": "encrypted: ssl is TLS from the start, tls is STARTTLS",
  "sendemail.smtpUser": "the login; its password comes from git credential",
  "sendemail.smtpAuth": "the way to log in: with an OAuth2 token",
  "sendemail.from": "your mail comes from this address",
  "imap.authMethod": "the way to log in: with an OAuth2 token",
  "imap.host": "`reroll sync` reads mail from this server",
  "imap.user": "the login; its password comes from git credential",
  "reroll.imapFolder": "the folders that are read",
  "reroll.follow": "`reroll sync` reads mail from this archive",
  "reroll.archiveUrl": "Link: trailers point here, and threads are fetched from here by Message-ID",
};

function check(repo: Repository, key: string, value: string): void {
  if (key === "sendemail.to") readAddresses(value, "the list", readAliases(repo.config, repo.cwd));
  if (key === "sendemail.from")
    readAddresses(value, "the sender", readAliases(repo.config, repo.cwd));
  if (key === "sendemail.smtpServerPort" && !/^(\d{1,5}|smtps?|submissions?)$/.test(value))
    throw usageError(`"${value}" is not a port`, "It is usually 587 or 465.");
}

/** The remote with this name or URL, else a new one under the first free name. */
function remoteFor(
  { config }: Repository,
  given: string,
  names: string[],
): { name: string; url?: string } {
  const remotes = config.subsections("remote");
  const known = remotes.find(
    (name) => name === given || config.get(`remote.${name}.url`) === given,
  );
  if (known) return { name: known };
  const name = names.find((one) => !remotes.includes(one));
  if (name && /[/:]/.test(given) && !given.startsWith("-")) return { name, url: given };
  const hint = name
    ? `Give a URL, or one of: ${remotes.join(", ")}.`
    : "Add it with `git remote add`, and give its name.";
  throw configError(
    name ? `there is no remote "${given}"` : `the remote ${names[0]} already points elsewhere`,
    hint,
  );
}

async function triangularChanges(repo: Repository, options: SetupOptions) {
  const remotes = repo.config.subsections("remote");
  // A clone of a fork with an `upstream` added is the usual start.
  const usual =
    remotes.includes("origin") &&
    (options.upstream !== undefined || remotes.includes("upstream")) &&
    options.upstream !== "origin";
  const forkGiven =
    options.fork ?? (usual && !repo.config.get("remote.pushDefault") ? "origin" : undefined);
  const upstream =
    options.upstream === undefined ? undefined : remoteFor(repo, options.upstream, ["upstream"]);
  const found = forkGiven === undefined ? undefined : remoteFor(repo, forkGiven, ["fork"]);
  const source =
    upstream?.name ??
    ["upstream", "origin"].find((name) => remotes.includes(name) && name !== found?.name);
  if (options.fork !== undefined && found?.name === source)
    throw usageError("the fork and the upstream are one remote", "Name two.");
  const fork = found?.name === source ? undefined : found;
  const main = (await readIntegration(repo)).main;
  const wanted: [string, string | undefined, string][] = [
    [`remote.${upstream?.name}.url`, upstream?.url, "the project itself: you fetch from it"],
    [`remote.${fork?.name}.url`, fork?.url, "your fork: you publish to it"],
    [
      "reroll.upstream",
      upstream && upstream.name !== "upstream" ? upstream.name : undefined,
      "`reroll send` takes its base from this remote",
    ],
    [
      "remote.pushDefault",
      fork?.name,
      "`git push` and `reroll publish` go to the fork, never upstream",
    ],
    [
      "push.default",
      fork && "current",
      "a branch is pushed under its own name, whatever it tracks",
    ],
  ];
  if (main?.local && source && (upstream || fork)) {
    wanted.push([
      `branch.${main.name}.remote`,
      source,
      `\`git pull\` on ${main.name} fetches from the project`,
    ]);
    wanted.push([
      `branch.${main.name}.merge`,
      repo.config.get(`branch.${main.name}.merge`) ?? `refs/heads/${main.name}`,
      `and follows its ${main.name}`,
    ]);
  }
  return wanted;
}

/** Returns a warning if a new remote cannot be fetched from. */
async function applyChange(
  repo: Repository,
  { key, values, global }: SetupChange,
): Promise<string[]> {
  const remote = /^remote\.(.*)\.url$/.exec(key)?.[1];
  if (!remote) return repo.setConfig(key, values, { global }).then(() => []);
  await addRemote(repo, remote, values[0] as string);
  await repo.reloadConfig();
  return fetchRemote(repo, remote).then(
    () => [],
    (error) => [error.message],
  );
}

/** Sets up the mail servers and the triangular workflow. It returns each change with its reason. */
export async function setUp(
  repo: Repository,
  options: SetupOptions,
): Promise<{ changes: SetupChange[]; notes: string[]; warnings: string[] }> {
  const given = Object.entries(options.settings ?? {}).filter(([, value]) => value !== undefined);
  const namesRemote = options.upstream !== undefined || options.fork !== undefined;
  if (namesRemote && !repo.gitDir)
    throw usageError(
      "--upstream and --fork need a repository",
      "Run reroll inside your project's clone.",
    );
  for (const [key, value] of given) for (const one of [value ?? []].flat()) check(repo, key, one);
  const aboutMailOnly = !repo.gitDir || (given.length > 0 && !namesRemote);
  const target = options.global ? await repo.globalConfig() : repo.config;
  const address = ownAddress(repo, options.settings);
  const { provider, added } =
    namesRemote && given.length === 0
      ? { added: {} }
      : fillIn(target, address, options.settings ?? {});
  const isGlobal = (key: string) =>
    !repo.gitDir || (Boolean(options.global) && /^(sendemail\.(smtp|from)|imap\.)/.test(key));
  const wanted = [
    ...(aboutMailOnly ? [] : await triangularChanges(repo, options)),
    ...[...given, ...Object.entries(added)].map(
      ([key, value]) => [key, value, WHY[key] ?? "as you asked"] as const,
    ),
  ];
  const changes = wanted
    .map(([key, value, why]) => ({
      key,
      values: [value ?? []].flat(),
      was: (isGlobal(key) ? target : repo.config).all(key),
      why,
      global: isGlobal(key),
    }))
    .filter(
      ({ values, was }) =>
        values.length > 0 && values.join("\n") !== was.slice(-values.length).join("\n"),
    );
  const identity = repo.config.get("sendemail.identity");
  const warnings = changes
    .map(({ key }) => key.replace(/^sendemail\./, `sendemail.${identity}.`))
    .filter((key) => identity && key.startsWith("sendemail.") && repo.config.get(key) !== undefined)
    .map((key) => `${key} is set too, and wins while sendemail.identity is ${identity}`);
  for (const { key, values, global } of changes) {
    const here = repo.config.get(key);
    if (global && here !== target.get(key) && here !== values.at(-1))
      warnings.push(`this repository has its own ${key}, which wins here`);
  }
  warnings.push(...leftovers(target, { ...options.settings, ...added }));
  const isStuck = options.global && wanted.length === 0 && !target.get("sendemail.smtpServer");
  if (!options.dryRun)
    for (const change of changes) warnings.push(...(await applyChange(repo, change)));
  return {
    changes: changes.map((change) => ({ ...change, values: change.values.map(publicUrl) })),
    notes: present([
      provider?.loginHelp,
      provider?.caution,
      isStuck &&
        `reroll knows no servers for ${address || "you"}; give --from <address> or --smtp-server <host>`,
    ]),
    warnings,
  };
}
