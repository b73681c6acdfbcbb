import { nowSeconds } from "../common/dates.ts";
import { codeOf, messageOf } from "../common/errors.ts";
import { timeoutMs } from "../git/config.ts";
import { decodeText, toBuffer } from "../mail/charset.ts";
import type { Sender } from "../mail/sender.ts";
import type { Project } from "../project/project.ts";
import { Records } from "../store/sqlite/records.ts";
import { askTxt } from "../transport/dns.ts";
import type { Coverage } from "./coverage.ts";
import type { Checked } from "./schemes.ts";
import {
  type Field,
  fieldsNamed,
  joinSigned,
  MOST_SIGNATURES,
  type SignedMail,
  signedFields,
  tagsOf,
} from "./signature.ts";
import { KEY_NOT_FETCHED, type Signature } from "./verdict.ts";

// DKIM, by mailauth, which is loaded only where there is a key to try.

/** By the record's name. Domains retire their keys, so each that was ever fetched is kept. */
const dkimKeys = new Records<{ record: string; fetched: number }[]>("dkim key");

const LONGEST_DNS_MS = 5000;

const cannotTell = (reason: string): Checked => ({ result: "unchecked", reason });
const NOT_ALIGNED = cannotTell("it is not from the sender's domain");

export class Dkim {
  private readonly asked = new Map<string, Promise<string[]>>();

  constructor(
    private readonly project: Project,
    private readonly asksDns: boolean,
  ) {}

  private kept(name: string): string[] {
    return (dkimKeys.get(this.project.db, name) ?? []).map(({ record }) => record);
  }

  private async fetch(name: string): Promise<string[]> {
    const { db, repo } = this.project;
    const limit = Math.min(LONGEST_DNS_MS, timeoutMs(repo.config));
    const records = await askTxt(name, repo.config.all("reroll.dnsServer"), limit);
    const keys = records.filter((record) => tagsOf(record).get("p"));
    db.transaction(() => {
      const fresh = keys.filter((record) => !this.kept(name).includes(record));
      const added = fresh.map((record) => ({ record, fetched: nowSeconds() }));
      if (added.length > 0) dkimKeys.set(db, name, [...(dkimKeys.get(db, name) ?? []), ...added]);
    });
    return keys;
  }

  private async withKey(
    mail: SignedMail,
    field: Field,
    record: string,
    coverage: Coverage,
  ): Promise<Checked> {
    const { dkimVerify } = await import("mailauth/lib/dkim/verify.js");
    const fields = mail.fields.filter(
      (one) => one === field || !/^(dkim-signature|arc-)/.test(one.name),
    );
    const wire = joinSigned({ ...mail, fields }).replace(/\r?\n/g, "\r\n");
    // A signature's expiry is about delivery, and this mail has been delivered.
    const options = { resolver: async () => [[record]], curTime: new Date(1000) };
    const [{ status } = { status: undefined }] = (await dkimVerify(toBuffer(wire), options))
      .results;
    if (!status?.aligned) return NOT_ALIGNED;
    if (/body hash/.test(status.comment ?? ""))
      return cannotTell("the body was changed on the way, as a list does");
    if (status.result === "fail")
      return fieldsNamed(mail, "list-id").length > 0
        ? cannotTell("a header was changed on the way, as a list does")
        : { result: "bad", reason: "a signed header has changed, or the domain did not sign it" };
    if (status.result !== "pass") return cannotTell(status.comment ?? "its key is too weak");
    const names = (tagsOf(field.value).get("h") ?? "").toLowerCase().split(":");
    if (fieldsNamed(mail, "from").length !== 1 || !names.includes("from"))
      return cannotTell("it does not cover From");
    const uncovered = await coverage(
      toBuffer(joinSigned({ fields: signedFields(mail, names), body: mail.body })),
      /\/relaxed/i.test(tagsOf(field.value).get("c") ?? ""),
    );
    return uncovered ? cannotTell(`it does not cover ${uncovered}`) : { result: "valid" };
  }

  private async check(
    mail: SignedMail,
    field: Field,
    sender: Sender,
    coverage: Coverage,
  ): Promise<Checked> {
    const tags = tagsOf(field.value);
    const [domain = "", selector = ""] = ["d", "s"].map((tag) => tags.get(tag)?.toLowerCase());
    // mailauth has the exact rule. This one spares DNS the question about anyone else's domain.
    const endOf = (name: string) => name.toLowerCase().split(/[.@]/).slice(-2).join();
    if (sender.rewritten || endOf(domain) !== endOf(sender.person.email)) return NOT_ALIGNED;
    if (tags.has("l")) return cannotTell("it covers only a part of the body");
    if (tags.get("a") === "rsa-sha1") return cannotTell("it uses SHA-1");
    const name = `${selector}._domainkey.${domain}`;
    let checked = cannotTell(KEY_NOT_FETCHED);
    const tried = new Set<string>();
    const tryEach = async (records: string[]) => {
      for (const record of records.filter((one) => !tried.has(one))) {
        if (checked.result === "valid") return;
        tried.add(record);
        checked = await this.withKey(mail, field, record, coverage);
      }
    };
    await tryEach(this.kept(name));
    if (!this.asksDns || checked.result === "valid") return checked;
    if (!this.asked.has(name)) this.asked.set(name, this.fetch(name));
    try {
      await tryEach((await this.asked.get(name)) ?? []);
    } catch (error) {
      if (codeOf(error) !== "network") throw error;
      return cannotTell(messageOf(error));
    }
    return tried.size > 0
      ? checked
      : { result: "no-key", reason: "the domain does not publish its key" };
  }

  async signatures(mail: SignedMail, sender: Sender, coverage: Coverage): Promise<Signature[]> {
    const found: Signature[] = [];
    for (const field of fieldsNamed(mail, "dkim-signature").slice(0, MOST_SIGNATURES)) {
      const signer = decodeText(tagsOf(field.value).get("d") ?? "");
      found.push({ kind: "dkim", signer, ...(await this.check(mail, field, sender, coverage)) });
    }
    return found;
  }
}
