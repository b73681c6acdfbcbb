import { contributor } from "./contributor.ts";
import { reply } from "./mail.ts";

let count = 0;

/** A reply to a mail that went through the server, dated after all earlier ones. */
export function replyTo({ id }, text, more = {}) {
  const date = new Date(Date.now() + 1000 * ++count).toUTCString();
  return reply(`reply-${count}`, "PARENT", text, more)
    .replaceAll("PARENT@example.org", id)
    .replace(/^Date: .*/m, `Date: ${date}`);
}

/** A contributor who has sent v1, and the clone of a reviewer who has it. `v1` are its mails. */
export async function sentOnce(options) {
  const all = await contributor(options);
  const { smtp, repo, upstream } = all;
  const reviewer = upstream.clone().config({
    ...smtp.settings,
    "user.name": "Code Reviewer",
    "user.email": "reviewer@example.org",
  });
  /** Gives both sides what has been sent since last time. */
  const pass = async () => {
    const mails = [...smtp.mails];
    const raw = smtp.take();
    for (const one of [repo, reviewer]) await one.receive(raw);
    return mails;
  };
  await repo.ok("send --yes");
  return { ...all, reviewer, pass, v1: await pass() };
}
