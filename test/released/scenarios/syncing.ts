import { SELF } from "../../support/contributor.ts";
import { startDovecot } from "../../support/dovecot.ts";
import { DAY, posting, REVIEWED, reply } from "../../support/mail.ts";
import { until } from "../../support/needs.ts";
import { Repo } from "../../support/repo.ts";
import { BuildRepo } from "../build.ts";

async function syncOnce(facts, repo, box) {
  await box.deliver(posting("v1", ["a.c"]));
  await facts.run(repo, "sync");
  await box.deliver([
    reply("tag", "v1-1", REVIEWED),
    ...posting("v2", ["a.c"], { version: 2, at: DAY }),
  ]);
  await facts.run(repo.config({ "reroll.imapFolder": ["INBOX", "Absent"] }), "sync", { exits: 1 });
  repo.git("config --unset-all reroll.imapFolder");

  await box.deliver([], "Drafts");
  repo.branch("topic", { "Add x": { x: "x\n" } });
  repo.config({ "imap.folder": "Drafts" });
  await facts.run(repo, "send topic --to list@example.org --draft");
}

/** `sync`, once and as a watch that ends by losing its server. */
export async function syncing(facts) {
  const dovecot = await startDovecot();
  const box = dovecot.mailbox();
  let watch = null;
  const heard = (text) => until(() => watch.out.includes(text), `${text} from sync --watch`);
  try {
    try {
      const repo = BuildRepo.of(Repo.create()).config({ ...SELF, ...box.settings });
      await syncOnce(facts, repo, box);
      watch = repo.start("sync --watch --json");
      await heard('"watching"');
      await box.deliver([reply("late", "v2-1", "Tested-by: Tester <tester@example.org>")]);
      await heard("late@example.org");
    } finally {
      await dovecot.kill();
    }
    await heard('"lost"');
  } finally {
    watch?.child.kill("SIGINT");
  }
  const { code, out } = await watch.done;
  facts.add("sync --watch", `exits with ${code}`);
  for (const line of out.trim().split("\n")) facts.shape("sync --watch", JSON.parse(line));
}
