import { mailConfig } from "../../project/mail-settings.ts";
import type { Project } from "../../project/project.ts";
import type { Dispatch } from "../compose/dispatch.ts";
/** The last thing done to mail, if `reroll.sign` is set. The journal keeps the signed bytes. */
export async function signed({ repo }: Project, dispatch: Dispatch): Promise<Dispatch> {
  const config = mailConfig(repo, dispatch);
  if (!config.flag("reroll.sign")) return dispatch;
  const { signMail } = await import("../../signatures/sign.ts");
  const mails: Dispatch["mails"] = [];
  for (const mail of dispatch.mails)
    mails.push({ ...mail, raw: await signMail(repo, config, mail.raw, dispatch.from.email) });
  return { ...dispatch, mails };
}
