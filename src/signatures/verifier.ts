import type { Config } from "../git/config.ts";
import { parseMail } from "../mail/mail.ts";
import type { Patch } from "../patch/patch.ts";
import type { Project } from "../project/project.ts";
import { postingsOf, type Series } from "../series/series.ts";
import { rawMessage } from "../store/catalog.ts";
import { type Coverage, coveringPatch, coveringText, type Prover } from "./coverage.ts";
import { Dkim } from "./dkim.ts";
import { Keyring } from "./keyring.ts";
import { checkStamp, SIGNATURE, stampsOf } from "./patatt.ts";
import { splitSigned } from "./signature.ts";
import type { Signature } from "./verdict.ts";
/** Checks the signatures of stored mail. It asks DNS only if told to, or if `reroll.verifyDns` is set. */
export class Verifier {
  private readonly keyring: Keyring;
  private readonly dkim: Dkim;

  constructor(
    private readonly project: Project,
    asksDns = project.repo.config.flag("reroll.verifyDns") ?? false,
  ) {
    this.keyring = new Keyring(project.repo);
    this.dkim = new Dkim(project, asksDns);
  }

  private async signatures(
    raw: Buffer,
    coverage: Coverage,
    mustBeSender = false,
  ): Promise<Signature[]> {
    const mail = splitSigned(raw);
    if (!mail.fields.some(({ name }) => name === SIGNATURE || name === "dkim-signature")) return [];
    const { sender } = parseMail(raw);
    const { email } = sender.person;
    const found: Signature[] = [];
    for (const stamp of stampsOf(mail, email)) {
      const key = await this.keyring.find(stamp);
      const checked = {
        ...(await checkStamp(this.project.repo, { mail, sender }, stamp, key, coverage)),
      };
      if (checked.result === "valid" && stamp.identity.toLowerCase() !== email.toLowerCase())
        Object.assign(checked, {
          result: mustBeSender ? "unchecked" : "valid",
          reason: `${OTHER_SIGNER}, ${email}`,
        });
      found.push({ kind: "patatt", signer: stamp.identity, ...checked });
    }
    return [...found, ...(await this.dkim.signatures(mail, sender, coverage))];
  }

  /** `raw` is the very mail that the patch is read from. */
  ofPatch(raw: Buffer, patch: () => Patch, prover: Prover): Promise<Signature[]> {
    return this.signatures(raw, coveringPatch(patch, prover));
  }

  /** For a reply that gives tags, or a pull request. Only its sender's own signature counts. */
  ofText(messageId: string, titles?: string[]): Promise<Signature[]> {
    const raw = rawMessage(this.project.db, messageId);
    return this.signatures(raw, coveringText(raw, titles), true);
  }
}

export const OTHER_SIGNER = "the signer is not the sender";

/** The subjects that a reply to a patch of this series may have. */
export const titlesFor = (series: Series, ...own: string[]) => [
  ...own,
  ...postingsOf(series).flatMap(({ cover, title }) => (cover ? title : [])),
];

export const verifyMode = (config: Config) =>
  config.choice("reroll.verify", ["off", "warn", "require"] as const) ?? "warn";
