// No mail goes out twice, whoever else is sending and wherever the patches come from.

import { contributor } from "../../support/contributor.ts";
import { pausedAt } from "../../support/crash.ts";
import { patch } from "../../support/mail.ts";

async function twoBranches() {
  const all = await contributor({ patches: 1 });
  all.repo.branch("other", { "Change c": { "c.txt": "c\n" } });
  await all.repo.ok("list");
  return all;
}

test("a send that ends does not release the next one's lock", async () => {
  const { smtp, repo: before } = await twoBranches();
  for (let step = 1, more = true; more; step++) {
    const repo = before.copy();
    const first = await pausedAt(repo, "send fix-things --yes", step);
    const second = await pausedAt(repo, "send other --yes", 1);
    await first.finish();
    await repo.run("send --continue");
    await second.finish();
    const subjects = smtp.subjects();
    expect([step, subjects]).toEqual([step, [...new Set(subjects)]]);
    smtp.take();
    more = first.isPaused;
  }
});

test("an ordinary server's receipt renames no mail", async () => {
  const { smtp, repo } = await contributor();
  smtp.fault = (stage) => (stage === "kept" ? "queued as <job@relay.example.org>" : undefined);
  const { sent } = await repo.json("send --yes");
  expect([sent[0].messageId, ...smtp.mails[2].parents]).toEqual([
    smtp.mails[0].id,
    smtp.mails[0].id,
  ]);
});

test("the list does not get a patch again as one file of its series, or beside another addressee", async () => {
  const { repo } = await contributor();
  const { files } = await repo.json("send -o .git/out");
  await repo.ok("send --yes");
  expect(await repo.fails(["send", files[2], "--yes"])).toMatch(/already sent/);
  expect(
    await repo.fails("send .git/out --to list@example.org --to more@example.org --yes"),
  ).toMatch(/already sent/);
});

test("a draft that cannot be written stops the send, and the error is named", async () => {
  const { smtp, repo } = await contributor({ patches: 1 });
  repo.write(".git/reroll/drafts", "in the way\n");
  const said = await repo.fails("send --annotate --yes", { env: { GIT_EDITOR: "true" } });
  expect([said, smtp.connections]).toEqual([expect.stringMatching(/drafts/), 0]);
});

test("nor does it get one again that it had on Cc, or file by file, or twice in one go", async () => {
  const { repo } = await contributor();
  const { files } = await repo.json("send -o .git/out");
  expect(await repo.fails(["send", files[1], ".git/out", "--yes"])).toMatch(
    /among the files twice/,
  );
  for (const file of files.slice(1))
    await repo.ok([
      "send",
      file,
      "--no-to",
      "--to=one@example.org",
      "--cc=other@example.org",
      "--yes",
    ]);
  expect(await repo.fails("send --to other@example.org --yes")).toMatch(/already sent/);
});

test("a reply that was written to a file, and sent from there, is not sent again", async () => {
  const { repo } = await contributor();
  await repo.receive(patch({ id: "p", from: "Other <other@example.org>" }));
  await repo.ok("reply p@example.org --tag acked -o .git/out");
  await repo.ok("send .git/out --yes");
  expect(await repo.fails("reply p@example.org --tag acked --yes")).toMatch(/already sent/);
});
