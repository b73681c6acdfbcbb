import { plural, unique } from "../../../common/util.ts";
import { type Verification, verifySeries } from "../../../review/verify.ts";
import type { OfferedKey } from "../../../signatures/key-history.ts";
import { addKey } from "../../../signatures/keyring.ts";
import { sshFingerprint } from "../../../signatures/schemes.ts";
import type { Signature } from "../../../signatures/verdict.ts";
import { verifyMode } from "../../../signatures/verifier.ts";
import type { Action } from "../../shared/spec.ts";
import type { Paint } from "../../shared/ui.ts";
export function signatureLine({ kind, signer, result, reason }: Signature, paint: Paint): string {
  const words = {
    valid: paint.green("valid"),
    bad: paint.red("BAD"),
    "no-key": "no key",
    unchecked: "cannot tell",
  };
  return `${kind === "dkim" ? "DKIM" : kind} ${signer}: ${words[result]}${reason ? `; ${reason}` : ""}`;
}

const keyLine = ({ scheme, identity, key, postings, since }: OfferedKey) =>
  `${identity} has used the ${scheme} key ${scheme === "openssh" ? sshFingerprint(key) : key} in ${plural(postings, "stored posting")}${since ? `, since ${since.slice(0, 10)}` : ""}.`;

function render({ patches, replies }: Verification, paint: Paint): string[] {
  const below = (signatures: Signature[]) =>
    (signatures.length > 0
      ? unique(signatures.map((one) => signatureLine(one, paint)))
      : ["not signed"]
    ).map((line) => `    ${line}`);
  return [
    ...patches.flatMap(({ number, subject, signatures }) => [
      `${paint.yellow(String(number))} ${paint.bold(subject)}`,
      ...below(signatures),
    ]),
    ...replies.flatMap(({ trailers, signatures }) => [...trailers, ...below(signatures)]),
  ];
}

interface Flags {
  useVersion?: string;
  offline?: boolean;
  addKeys?: boolean;
}

export const verifyAction: Action<Flags> = async ({ project, ui }, [name = ""], flags) => {
  const verify = () =>
    verifySeries(project, name, { version: flags.useVersion, offline: flags.offline });
  let result = await verify();
  ui.remark(result);
  let added = 0;
  for (const offer of result.keys) {
    ui.say(keyLine(offer));
    const asks = !flags.addKeys && ui.interactive && !ui.flags.json;
    if (asks) ui.say("Only the mail says that it is theirs. If in doubt, ask them another way.");
    if (
      !flags.addKeys &&
      !(asks && /^y(es)?$/i.test(await ui.ask("Add it to your keyring? [y/N]")))
    )
      continue;
    ui.say(`Added ${addKey(offer, offer.key)}`);
    added++;
  }
  if (added > 0) result = await verify();
  ui.report(result, render);
  if (result.keys.length > 0 && !ui.interactive)
    ui.say("--add-keys puts that in your keyring.", "hint");
  const isRequired = verifyMode(project.repo.config) === "require";
  const fails = [...result.patches, ...result.replies].some((one) => one.result === "bad");
  return Number(fails || (isRequired && result.patches.some((one) => one.result !== "valid")));
};
