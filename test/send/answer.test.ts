import { existsSync } from "node:fs";
import { threePatches } from "../support/repo.ts";
import { refusal, startSmtp } from "../support/smtp.ts";

const TAG = "Maintainer <maintainer@example.org>";

async function received(from = 0) {
  const [smtp, { author, repo, mails }] = [await startSmtp(), threePatches()];
  const addressed = mails.map(
    (text) =>
      `To: list@example.org\nCc: maintainer@example.org, "Doe, J" <doe@example.org>\n${text}`,
  );
  await repo.config(smtp.settings).receive(addressed.slice(from));
  const trailers = async () =>
    (await repo.json("show <v1-1@example.org>")).versions[0].patches.map((patch) =>
      patch.trailers.join(),
    );
  return { smtp, author, repo, trailers };
}

test("the editor opens on the quoted patch; the reply goes to all, threaded and trimmed", async () => {
  const { smtp, repo } = await received();
  await repo.ok("reply three --patch 2 --trim --yes", {
    env: { GIT_EDITOR: "sed -i 's/^> +b changed/&\\n\\nWhy b?\\n/'" },
  });
  expect(smtp.mails).toMatchObject([
    {
      subject: "Re: [PATCH 2/3] Change b",
      parents: ["v1-0@example.org", "v1-2@example.org"],
      to: ["author@example.org", "list@example.org", "doe@example.org"],
    },
  ]);
  expect(smtp.mails[0].text).toMatch(
    /wrote:\n> \[...\]\n> diff --git a\/b.txt[\s\S]*> \+b changed\n\nWhy b\?\n$/,
  );
});

test("the draft is kept if anything fails, and an untouched one is not sent", async () => {
  const { smtp, repo } = await received();
  const editing = (script) => ({ env: { GIT_EDITOR: script } });
  expect(await repo.fails("reply three --yes", editing("true"))).toMatch(/has only quoted text/);
  smtp.fault = (stage) => (stage === "connect" ? refusal(554) : undefined);
  const [, draft] = /kept in (\S+);/.exec(
    await repo.fails("reply three --yes", editing("echo My thoughts. >>")),
  );
  smtp.fault = () => undefined;
  await repo.ok("reply three --yes", editing("true"));
  expect([smtp.mails[0].text.endsWith("My thoughts.\n"), existsSync(draft)]).toEqual([true, false]);
});

test("--tag needs no editor, for one patch or a version, and is not sent twice", async () => {
  const { smtp, repo, trailers } = await received();
  await repo.ok("reply <v1-2@example.org> --tag tested --yes");
  await repo.ok("reply three --tag acked --yes");
  expect(await trailers()).toEqual([
    `Acked-by: ${TAG}`,
    expect.stringMatching(/Tested-by.*Acked-by|Acked-by.*Tested-by/),
    `Acked-by: ${TAG}`,
  ]);
  expect([await repo.fails("reply three --tag acked --yes"), smtp.mails.length]).toEqual([
    expect.stringMatching(/already sent/),
    2,
  ]);
});

test("with no cover letter, a tag for the version answers each patch, through the journal", async () => {
  const { smtp, repo, trailers } = await received(1);
  smtp.fault = (stage) => (stage === "data" && smtp.mails.length === 1 ? refusal(554) : undefined);
  await repo.exits(3, "reply change-a --tag reviewed --yes");
  smtp.fault = () => undefined;
  await repo.ok("send --continue");
  expect([await trailers(), smtp.mails.length]).toEqual([Array(3).fill(`Reviewed-by: ${TAG}`), 3]);
});

test("thanks names commits, branch and what was left out, warns until pushed, and goes once", async () => {
  const { smtp, repo } = await received();
  expect((await repo.ok("thanks --yes")).out).toMatch(/nobody/);
  await repo.ok("apply three --pick 1,3 -b topic");
  expect((await repo.ok("thanks --dry-run")).err).toMatch(/not been pushed/);
  repo.git("push -q origin topic:pushed");
  expect((await repo.ok("thanks --yes")).err).not.toMatch(/pushed/);
  expect(smtp.mails).toMatchObject([
    { subject: "Re: [PATCH 0/3] Three changes", parents: ["v1-0@example.org"] },
  ]);
  expect(smtp.mails[0].text).toMatch(
    new RegExp(
      `Applied to topic[^]*\\[3/3\\] Change a again\n +commit ${repo.id("topic").slice(0, 12)}\n\nNot applied:\n\n\\[2/3\\] Change b`,
    ),
  );
  await repo.ok("graduate topic master");
  await repo.ok("thanks --yes");
  expect(smtp.mails).toHaveLength(1);
});
