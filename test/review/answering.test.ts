import { REVIEWED } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { replyTo, sentOnce } from "../support/reviewed.ts";

const OTHER = { from: "Other Person <other@example.org>" };
const idIn = (mail) => /^Message-ID: <(.*)>/m.exec(mail)[1];

test("a reply to one's own patch answers the newest review, and reaches every reviewer", async () => {
  const { repo, smtp, v1 } = await sentOnce();
  const [first, second] = [replyTo(v1[1], "Why?", OTHER), replyTo(v1[1], "How?")];
  await repo.receive(first, second, replyTo(v1[1], REVIEWED, { from: "Tagger <tag@example.org>" }));
  const { err } = await repo.ok("reply fix-things --patch 1 -m Because. --yes");
  expect(err).toMatch(/answers Code Reviewer's reply.*newest of 2/);
  expect(smtp.mails[0].parents.at(-1)).toBe(idIn(second));
  expect(smtp.mails[0].to.sort().join()).toMatch(/other@.*reviewer@.*tag@/);
  expect(await repo.fails("reply fix-things --patch 1 -m Because. --yes")).toMatch(/already sent/);
  await repo.ok("reply fix-things -m Soon. --yes");
  expect([smtp.mails[1].parents.at(-1), smtp.mails[1].to]).toEqual([
    v1[0].id,
    expect.arrayContaining(["other@example.org", "reviewer@example.org"]),
  ]);
});

test("--patch takes ranges, and a patch that the editor leaves alone gets no reply", async () => {
  const { reviewer, smtp, v1 } = await sentOnce({ patches: 3 });
  await reviewer.ok("reply fix-things --patch 1,3- --tag reviewed -m Fine. --yes");
  expect(
    smtp.mails.map(({ parents, text }) => [parents.at(-1), /Fine.\s+Reviewed-by/.test(text)]),
  ).toEqual([
    [v1[1].id, true],
    [v1[3].id, true],
  ]);
  const env = { GIT_EDITOR: "sed -i '/^> +b changed/a Why?'" };
  expect((await reviewer.ok("reply fix-things --patch 0-3 --yes", { env })).err).toMatch(
    /Change c" has only quoted/,
  );
  expect(smtp.mails.slice(2).map(({ parents }) => parents.at(-1))).toEqual([v1[2].id]);
  expect(await reviewer.fails("reply fix-things --patch 2-4 -m No. --yes")).toMatch(/no patch 4/);
});

test("thread numbers its mails for reply --mail, and shows only what is unanswered", async () => {
  const { repo, smtp, v1 } = await sentOnce();
  const mails = [replyTo(v1[1], "Why?", OTHER), replyTo(v1[2], "How?"), replyTo(v1[2], REVIEWED)];
  await repo.receive(mails);
  const waiting = async () =>
    (await repo.ok("thread fix-things --unanswered --outline")).out.match(/(?<=\[)\d(?=\])/g);
  expect(await waiting()).toEqual(["1", "2", "4", "3", "5"]);
  await repo.ok("reply fix-things --mail 4 -m Because. --yes");
  expect(smtp.mails[0].parents.at(-1)).toBe(idIn(mails[0]));
  expect(await waiting()).toEqual(["1", "3", "5"]);
  expect(await repo.fails("reply fix-things --mail 9 -m No. --yes")).toMatch(/no mail 9/);
  await repo.exits(2, "reply fix-things --mail 4 --patch 1 -m No. --yes");
});

test("an answer to a comment follows its discussion, and is never sent twice", async () => {
  const { repo, smtp, v1 } = await sentOnce();
  const review = replyTo(v1[1], "> +a changed\n\nSay more.\n\n>  line 12\n\nAnd here?");
  await repo.receive(review);
  await repo.ok("reply fix-things --comment 1 -m No. --yes");
  expect(await repo.fails("reply fix-things --comment 1-2 -m No. --yes")).toMatch(/already sent/);
  const again = replyTo(smtp.mails[0], "> No.\n\nIt does matter.", OTHER);
  await repo.receive(again);
  expect((await repo.json("status")).items[0].why).toBe("1 open, 1 follow-up");
  await repo.ok("reply fix-things --comment 1 -m Right. --yes");
  expect([smtp.mails[1].parents.at(-1), smtp.mails[1].to]).toEqual([
    idIn(again),
    expect.arrayContaining(["other@example.org", "reviewer@example.org"]),
  ]);
  await repo.ok(["reply", idIn(review), "-m", "All will be mended.", "--yes"]);
  expect((await repo.json("comments")).map(({ status }) => status)).toEqual([
    "answered",
    "answered",
  ]);
});

async function reviewed() {
  const all = await sentOnce();
  const { repo, v1, amend } = all;
  await repo.receive(
    replyTo(v1[1], REVIEWED),
    replyTo(v1[2], "> +b changed\n\nSay how."),
    replyTo(v1[1], "> +a changed\n\nAnd why?", OTHER),
  );
  amend();
  return all;
}

test("send warns of open comments and of tags, and names the reviewer beside their change", async () => {
  const { repo, smtp } = await reviewed();
  const tip = repo.id("HEAD");
  const { err } = await repo.ok("send --yes");
  expect(err).toMatch(/1 comment is still open \(#2\)[\s\S]*1 review tag is not in the commits/);
  expect(smtp.mails[0].text).toMatch(
    /Changed patch 2 \(Change b\), after comments by Code Reviewer\r?\n/,
  );
  expect(repo.id("HEAD")).toBe(tip);
});

needing("script")("on a terminal", () => {
  test.each([
    ["y", true],
    ["n", false],
  ])("send offers to collect the tags: %s", async (answer, isAdded) => {
    const { repo, smtp } = await reviewed();
    const { code, out } = await repo.terminal("send", [`${answer}\n`, "y\n"]);
    expect([code, out]).toEqual([0, expect.stringContaining("Add them first?")]);
    expect([
      smtp.mails[1].text.includes(REVIEWED),
      repo.log("master..", "%B")[0].includes(REVIEWED),
    ]).toEqual([isAdded, isAdded]);
  });
});

test("a reviewer sees what changed since their review, and their comments between the lines", async () => {
  const { repo, reviewer, amend, pass } = await sentOnce();
  expect(await reviewer.fails("diff fix-things --since-review")).toMatch(/no reply of yours/);
  await reviewer.ok([
    "reply",
    "fix-things",
    "--patch",
    "2",
    "--yes",
    "-m",
    "> +b changed\n\nSay how.\n\n>  line 12\n\nAnd this?",
  ]);
  await pass();
  expect(await reviewer.json("diff fix-things --since-review")).toMatchObject({
    from: "v1",
    to: "v1",
    text: "",
  });
  for (const text of ["second try", "third try"]) {
    amend("b", text);
    await repo.ok("send --yes");
  }
  await pass();
  expect(await reviewer.json("diff fix-things --since-review --interdiff")).toMatchObject({
    from: "v1",
    to: "v3",
    text: expect.stringContaining("-b changed\n+third try"),
  });
  const { out } = await reviewer.ok("show fix-things --patch 2");
  expect(out).toMatch(
    /\+third try\n\n.*#1 changed, Code Reviewer, v1\n.*b changed\n.*Say how[\s\S]* line 12\n\n.*#2 open/,
  );
  expect((await reviewer.ok("show fix-things --patch 2 -v 1")).out).toMatch(/\+b changed\n\n.*#1/);
  expect(
    (await reviewer.json("show fix-things --patch 0-1")).patches.map(({ comments }) => comments),
  ).toEqual([[], []]);
});
