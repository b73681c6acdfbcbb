// patatt's three ways to sign a digest: Node's own ed25519, ssh-keygen and gpg.

import { createHash, createPrivateKey, createPublicKey, sign, verify } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { configError, RerollError } from "../common/errors.ts";
import type { Config } from "../git/config.ts";
import { inScratchFolder } from "../git/mailinfo.ts";
import { complaint, type Outcome, run } from "../git/process/run.ts";
import { expandPath } from "./keyring.ts";
import type { Signature } from "./verdict.ts";

export const SCHEMES = ["ed25519", "openssh", "openpgp"] as const;
export type Scheme = (typeof SCHEMES)[number];

export type Checked = Pick<Signature, "result" | "reason">;

export interface Claim {
  identity: string;
  digest: Buffer;
  signature: Buffer;
}

const VALID: Checked = { result: "valid" };
const BAD: Checked = {
  result: "bad",
  reason: "it does not match the key, or the From, Subject or Message-ID has changed",
};
export const NO_KEY: Checked = { result: "no-key", reason: "your keyring has no key for it" };
const UNREADABLE: Checked = {
  result: "unchecked",
  reason: "the key in your keyring cannot be read",
};

/** What comes before the raw key in DER (RFC 8410). */
const PUBLIC_START = Buffer.from("302a300506032b6570032100", "hex");
const PRIVATE_START = Buffer.from("302e020100300506032b657004220420", "hex");

const program = (config: Config, scheme: Scheme) =>
  scheme === "openssh"
    ? (config.get("patatt.ssh-keygen-bin") ?? config.get("gpg.ssh.program") ?? "ssh-keygen")
    : (config.get("patatt.gpg-bin") ??
      config.get("gpg.openpgp.program") ??
      config.get("gpg.program") ??
      "gpg");

const gpg = (config: Config, args: string[], input?: Buffer) =>
  run(
    program(config, "openpgp"),
    ["--batch", "--no-auto-key-retrieve", "--no-auto-check-trustdb", ...args],
    { input },
  );

/** The signature comes first, and then what was signed. */
function checkEd25519({ digest, signature }: Claim, key: Buffer): Checked {
  const raw = Buffer.from(key.toString(), "base64");
  if (raw.length !== 32) return UNREADABLE;
  const der = createPublicKey({
    key: Buffer.concat([PUBLIC_START, raw]),
    format: "der",
    type: "spki",
  });
  return signature.subarray(64).equals(digest) &&
    verify(null, digest, der, signature.subarray(0, 64))
    ? VALID
    : BAD;
}

function checkOpenssh(config: Config, { digest, signature }: Claim, key: Buffer): Promise<Checked> {
  return inScratchFolder(async (folder) => {
    const words = /^\s*([\w@.-]+)\s+([\w+/=]+)/.exec(key.toString());
    if (!words) return UNREADABLE;
    const [signers, file] = [join(folder, "signers"), join(folder, "signature")];
    writeFileSync(signers, `signer namespaces="patatt" ${words[1]} ${words[2]}\n`);
    writeFileSync(
      file,
      `-----BEGIN SSH SIGNATURE-----\n${signature.toString("base64")}\n-----END SSH SIGNATURE-----\n`,
    );
    const args = ["-Y", "verify", "-n", "patatt", "-I", "signer", "-f", signers, "-s", file];
    return (await run(program(config, "openssh"), args, { input: digest })).code === 0
      ? VALID
      : BAD;
  });
}

/** With no key from a keyring, one of the user's own gpg counts if it has the signer's address. */
function checkOpenpgp(config: Config, claim: Claim, key: Buffer | undefined): Promise<Checked> {
  return inScratchFolder(async (folder) => {
    const home = key ? ["--homedir", folder, "--no-autostart"] : [];
    if (
      key &&
      !(await gpg(config, [...home, "--status-fd=1", "--import"], key)).stdout.includes("IMPORT_OK")
    )
      return UNREADABLE;
    // The status has a file to itself, so that nothing in the signature can pass for a line of it.
    const file = join(folder, "status");
    const args = [
      ...home,
      "--status-file",
      file,
      "--max-output",
      "4096",
      "--output",
      "-",
      "--verify",
    ];
    const { stdout, code } = await gpg(config, args, claim.signature);
    const status = existsSync(file) ? readFileSync(file, "utf8") : "";
    const says = (word: string) => new RegExp(`^\\[GNUPG:\\] ${word} (.*)`, "m").exec(status)?.[1];
    if (says("NO_PUBKEY") && !key) return NO_KEY;
    if (says("REVKEYSIG")) return { result: "bad", reason: "its key has been revoked" };
    if (!stdout.equals(claim.digest) || !says("VALIDSIG")) return BAD;
    if (code !== 0 || !says("GOODSIG"))
      return { result: "unchecked", reason: "its key has expired" };
    if (key) return VALID;
    const primary = says("VALIDSIG")?.split(" ").at(-1) ?? "";
    const listing = (
      await gpg(config, ["--with-colons", "--list-keys", "--", primary])
    ).stdout.toString();
    const addresses = listing.split("\n").flatMap((line) => {
      const [kind, validity, , , , , , , , name = ""] = line.split(":");
      return kind === "uid" && validity !== "r"
        ? (/<([^<>]*)>$/.exec(name)?.[1] ?? name).toLowerCase()
        : [];
    });
    return addresses.includes(claim.identity.toLowerCase())
      ? { ...VALID, reason: "the key is from your gpg keyring" }
      : { result: "no-key", reason: "the key in your gpg keyring is for another address" };
  });
}

export async function checkClaim(
  config: Config,
  scheme: Scheme,
  claim: Claim,
  key: Buffer | undefined,
): Promise<Checked> {
  try {
    if (scheme === "openpgp") return await checkOpenpgp(config, claim, key);
    if (!key) return NO_KEY;
    return scheme === "openssh" ? await checkOpenssh(config, claim, key) : checkEd25519(claim, key);
  } catch (error) {
    // The program is not installed.
    if (error instanceof RerollError) return { result: "unchecked", reason: error.message };
    throw error;
  }
}

/** The public key that an OpenSSH signature holds (PROTOCOL.sshsig), as a line of a key file. */
export function keyInSshSignature(signature: Buffer): string | undefined {
  if (signature.length < 18) return undefined;
  const key = signature.subarray(14, 14 + signature.readUInt32BE(10));
  const type = key.length > 4 ? key.toString("latin1", 4, 4 + key.readUInt32BE(0)) : "";
  return /^[\w@.-]+$/.test(type) ? `${type} ${key.toString("base64")}` : undefined;
}

export const sshFingerprint = (line: string) =>
  `SHA256:${createHash("sha256")
    .update(Buffer.from(line.split(" ")[1] ?? "", "base64"))
    .digest("base64")
    .replace(/=+$/, "")}`;

const privateKeyOf = (seed: Buffer) =>
  createPrivateKey({ key: Buffer.concat([PRIVATE_START, seed]), format: "der", type: "pkcs8" });

export const publicKeyOf = (seed: Buffer) =>
  createPublicKey(privateKeyOf(seed))
    .export({ format: "der", type: "spki" })
    .subarray(-32)
    .toString("base64");

/** `key` is the seed in base64, the path of a key or a public key itself, or gpg's name for one. */
export async function signDigest(
  config: Config,
  scheme: Scheme,
  key: string,
  digest: Buffer,
): Promise<{ signature: Buffer; keyTag: string }> {
  if (scheme === "ed25519") {
    const seed = Buffer.from(key, "base64");
    const signature = Buffer.concat([sign(null, digest, privateKeyOf(seed)), digest]);
    return { signature, keyTag: `pk=${publicKeyOf(seed)}` };
  }
  const failure = (outcome: Outcome) =>
    configError(
      `cannot sign the mail: ${complaint(outcome)}`,
      "Nothing was sent. Check the signing key, or add --no-sign.",
    );
  if (scheme === "openpgp") {
    const outcome = await gpg(
      config,
      ["--no-armor", "--status-fd=2", "--sign", "--local-user", key],
      digest,
    );
    if (outcome.code !== 0)
      throw failure({ ...outcome, stderr: outcome.stderr.replace(/^\[GNUPG:\].*\n/gm, "") });
    return {
      signature: outcome.stdout,
      keyTag: `fpr=${/KEY_CONSIDERED (\w+)/.exec(outcome.stderr)?.[1] ?? ""}`,
    };
  }
  return inScratchFolder(async (folder) => {
    const literal = /^(?:key::|(?=ssh-\S+ ))(.*)/s.exec(key)?.[1];
    const file = literal ? join(folder, "key.pub") : expandPath(key);
    if (literal) writeFileSync(file, `${literal}\n`);
    const outcome = await run(program(config, scheme), ["-Y", "sign", "-n", "patatt", "-f", file], {
      input: digest,
    });
    if (outcome.code !== 0) throw failure(outcome);
    const signature = Buffer.from(outcome.stdout.toString().replace(/^-----.*/gm, ""), "base64");
    return { signature, keyTag: `fpr=${sshFingerprint(keyInSshSignature(signature) ?? "")}` };
  });
}
