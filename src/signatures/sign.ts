// Signing as patatt does, with its keys or git's.

import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { isoDate, nowSeconds } from "../common/dates.ts";
import { configError, inputError, refusedError } from "../common/errors.ts";
import { present } from "../common/util.ts";
import type { Config } from "../git/config.ts";
import type { Repository } from "../git/repository.ts";
import { toBuffer, utf8Bytes } from "../mail/charset.ts";
import { addKey, dataFolder, expandPath, keyPath } from "./keyring.ts";
import { canonicalMail, digestOfHeaders, KEY, SIGNATURE, sha256 } from "./patatt.ts";
import { publicKeyOf, SCHEMES, type Scheme, signDigest } from "./schemes.ts";
import { type Field, joinSigned, splitSigned } from "./signature.ts";

const HINT =
  "`reroll setup --make-key` makes one. patatt.signingkey or user.signingkey names your own.";

function readSeed(repo: Repository, name: string): string {
  const places = isAbsolute(name)
    ? [name]
    : [join(dataFolder("patatt/private"), `${name}.key`), join(repo.commonDir, `${name}.key`)];
  const file = places.find((one) => existsSync(one));
  const seed = file && readFileSync(file, "utf8").trim();
  if (seed && Buffer.from(seed, "base64").length === 32) return seed;
  // The name is not repeated: the user may have put the key itself there.
  throw configError(
    `the ed25519 key that patatt.signingkey names ${file ? "cannot be read" : "is not there"}`,
    HINT,
  );
}

function signingKey(repo: Repository, config: Config): { scheme: Scheme; key: string } {
  const own = config.get("user.signingkey");
  const format = config.get("gpg.format") ?? "openpgp";
  const named =
    config.get("patatt.signingkey") ?? (own && `${format === "ssh" ? "openssh" : format}:${own}`);
  if (!named) throw configError("there is no key to sign with", HINT);
  const [kind, key = ""] = named.split(/:(.*)/s, 2);
  const scheme = SCHEMES.find((one) => one === kind);
  if (!scheme || !key)
    throw configError("the signing key must be an ed25519:, openssh: or openpgp: one", HINT);
  return { scheme, key: scheme === "ed25519" ? readSeed(repo, expandPath(key)) : key };
}

function folded(name: string, words: string[]): Field {
  const lines = [`${name}:`];
  for (const word of words) {
    if (`${lines.at(-1)} ${word}`.length > 78) lines.push("");
    lines[lines.length - 1] += ` ${word}`;
  }
  return { name: name.toLowerCase(), line: lines.join("\n"), value: "" };
}

export async function signMail(
  repo: Repository,
  config: Config,
  raw: Uint8Array,
  sender: string,
): Promise<Buffer> {
  const { scheme, key } = signingKey(repo, config);
  const given = splitSigned(raw);
  const mail = {
    ...given,
    fields: given.fields.filter(({ name }) => name !== SIGNATURE && name !== KEY),
  };
  const info = await canonicalMail(repo, mail);
  if (!info)
    throw inputError(
      "cannot sign the mail: git cannot read it",
      "Check its character set, or add --no-sign.",
    );
  const [identity, selector] = [
    config.get("patatt.identity") ?? config.get("user.email") ?? sender,
    config.get("patatt.selector"),
  ];
  if (/[\s;]/.test(identity + (selector ?? "")))
    throw configError("patatt.identity and patatt.selector can hold no space or semicolon");
  const names = ["from", "subject", "message-id"];
  const tags = present([
    "v=1",
    `a=${scheme}-sha256`,
    scheme !== "openpgp" && `t=${nowSeconds()}`,
    `l=${info.body.length}`,
    `i=${identity}`,
    selector && `s=${selector}`,
    `h=${names.join(":")}`,
    `bh=${sha256(info.body).toString("base64")}`,
  ]).map((tag) => `${utf8Bytes(tag)};`);
  const digest = digestOfHeaders(mail, info, names, `${tags.join(" ")} b=`);
  const { signature, keyTag } = await signDigest(config, scheme, key, digest);
  mail.fields.push(
    folded("X-Developer-Signature", [
      ...tags,
      ...(`b=${signature.toString("base64")}`.match(/.{1,75}/g) ?? []),
    ]),
    folded("X-Developer-Key", [`i=${utf8Bytes(identity)};`, `a=${scheme};`, keyTag]),
  );
  return toBuffer(joinSigned(mail));
}

export interface MadeKey {
  name: string;
  publicKey: string;
  /** The file with the private key. */
  file: string;
  /** Where the public key goes in a project's keyring. */
  keyringPath: string;
}

/** Makes an ed25519 key where patatt keeps its own, and has this user's mail signed with it. */
export async function makeKey(repo: Repository, { global = false } = {}): Promise<MadeKey> {
  const { config } = repo;
  if (config.get("patatt.signingkey"))
    throw refusedError("patatt.signingkey already names a key", "To replace it, unset that first.");
  const identity = config.get("patatt.identity") ?? (await repo.user()).email;
  const folder = dataFolder("patatt/private");
  const day = isoDate(nowSeconds()).slice(0, 10).replaceAll("-", "");
  let name = day;
  for (let count = 2; existsSync(join(folder, `${name}.key`)); count++) name = `${day}-${count}`;
  const seed = randomBytes(32);
  const [file, publicKey] = [join(folder, `${name}.key`), publicKeyOf(seed)];
  const keyName = { scheme: "ed25519", identity, selector: name };
  addKey(keyName, publicKey);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  writeFileSync(file, seed.toString("base64"), { mode: 0o600, flag: "wx" });
  const settings = {
    "patatt.signingkey": `ed25519:${name}`,
    "patatt.selector": name,
    "reroll.sign": "true",
  };
  for (const [key, value] of Object.entries(settings)) await repo.setConfig(key, value, { global });
  return { name, publicKey, file, keyringPath: `.keys/${keyPath(keyName)}` };
}
