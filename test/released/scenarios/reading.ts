import { SELF } from "../../support/contributor.ts";
import { DAY, mbox, patch, posting } from "../../support/mail.ts";
import { folder } from "../../support/repo.ts";
import { BuildRepo } from "../build.ts";
import { withDiscussion } from "./discussion.ts";

/** One series lacks a patch, one was sent twice, and in one a single patch was sent again as v2. */
const IRREGULAR = [
  ...posting("gap", ["g.c", "h.c"], { title: "With a gap" }).slice(0, 2),
  ...posting("once", ["r.c"], { title: "Sent twice" }),
  ...posting("twice", ["r.c"], { title: "Sent twice", at: DAY }),
  ...posting("part", ["p.c", "q.c"], { title: "In part", text: "Based-on: <gap-0@example.org>\n" }),
  patch({
    id: "again",
    parent: "part-2",
    subject: "[PATCH v2 2/2] Improve q.c",
    path: "q.c",
    at: DAY,
  }),
];

/** Getting mail, reading it and sorting it; and the commands and errors that need no mail. */
export async function reading(facts) {
  const { repo, mails } = withDiscussion();
  await facts.run(repo, "import -", { input: mbox([...mails, ...IRREGULAR]) });
  repo.write("inbox/good.eml", mails[0]);
  repo.write("inbox/bad.eml", "\0\0 no mail\n");
  await facts.run(repo, "import inbox absent.mbox", { exits: 1 });

  await repo.ok("apply three");
  for (const name of ["three", "change-c", "with-a-gap", "sent-twice", "in-part"])
    await facts.run(repo, `show ${name}`);
  await facts.run(repo, "thread three");
  for (const what of ["three", "three --interdiff", "in-part"])
    await facts.run(repo, `diff ${what}`);
  await facts.run(repo, "apply with-a-gap", { exits: 1 });
  await facts.run(repo, "mark three reviewing");
  await facts.run(repo, "mark sent-twice rejected");
  await facts.run(repo, "list --all");
  await facts.run(repo.config(SELF), "list --mine");
  await facts.run(repo, "export three --output out.mbox");
  await facts.run(repo, "unlink three -v 2");
  await facts.run(repo, "link with-a-gap sent-twice");
  for (const { check, status } of await facts.run(repo, "doctor --offline"))
    facts.add("doctor", `the check "${check}" may be "${status}"`);

  await facts.run(repo, "manual");
  await facts.run(repo, "completion words li");
  await facts.run(repo, "show absent", { exits: 1 });
  await facts.run(repo, "import absent.mbox", { exits: 1 });
  await facts.run(repo, "sync", { exits: 1 });
  await facts.run(repo, "export", { exits: 2 });
  await facts.run(new BuildRepo(folder()), "list", { exits: 1 });
}
