import { idOf, REVIEWED, reply } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { startInbox, stopServers } from "../support/public-inbox.ts";
import { lines, Repo } from "../support/repo.ts";

afterEach(stopServers);

/** One patch on the branch `name`, as mail with these lines under it. */
function posted(
  author,
  name,
  title,
  file,
  { text = name, from = "master", version = 1, footer = "" } = {},
) {
  author.branch(name, { [title]: { [file]: lines(30, { 10: text }) } }, from);
  const [raw] = author.post(`${from}..${name}`, name, {
    flags: version > 1 ? [`-v${version}`] : [],
  });
  return raw.replace("\n-- \n", `\n${footer}\n-- \n`);
}

needing("public-inbox-httpd")("a series from the archive", () => {
  test("a Message-ID or URL stands for a series, --fetch brings what is new, and offline the store serves", async () => {
    const [inbox, author] = [await startInbox(), Repo.create()];
    const repo = author.clone();
    inbox.deliver([
      posted(author, "v1", "Mend the parser", "a.txt"),
      posted(author, "else", "Other work", "c.txt"),
    ]);
    const page = `${inbox.url}/${idOf("v1-1")}/T/#u`;
    expect(await repo.json(["show", page])).toMatchObject({ id: "mend-the-parser" });
    expect(await repo.fails("sync mend")).toMatch(/no archive is configured/);
    repo.config({ "b4.midmask": `${inbox.url}/%s` });
    expect((await repo.ok(`thread <${idOf("else-1")}>`)).out).toContain("Other work");
    expect(await repo.fails(`show ${idOf("none")}`)).toMatch(/neither the store nor the archive/);

    inbox.deliver([
      reply("r", "v1-1", REVIEWED),
      posted(author, "v2", "Mend the parser", "a.txt", { version: 2 }),
    ]);
    expect((await repo.json("show mend")).versions).toHaveLength(1);
    expect((await repo.ok("diff mend --fetch")).err).toContain("Fetched 2 new mails, with v2.");
    inbox.deliver(reply("r2", "v2-1", REVIEWED));
    repo.config({ "reroll.fetch": true });
    for (const command of ["show mend", "diff mend", "apply mend --dry-run"])
      expect((await repo.ok(`${command} --no-fetch`)).err).not.toContain("Fetched");
    const { branch } = await repo.json("apply mend");
    expect(repo.log(`master..${branch}`, "%b")).toEqual([REVIEWED]);

    // The author sent it by other means, and has nothing of it in the store.
    author.config({ "reroll.archiveUrl": inbox.url });
    await author.ok("trailers v2 --fetch");
    expect(author.log("master..v2", "%b")).toEqual([REVIEWED]);
    await author.ok("trailers v2 --no-fetch");

    inbox.stop();
    expect((await repo.ok("apply mend --fetch --branch again")).err).toMatch(/last fetched .* ago/);
    expect((await repo.ok("show mend --fetch")).err).toMatch(
      /cannot fetch.*the stored mail is used/,
    );
    expect((await repo.ok(["apply", page, "--no-fetch", "--branch", "old"])).err).toMatch(
      /the stored mail is used/,
    );
    await repo.exits(2, "sync mend --watch");
  }, 120_000);

  test("every archive is asked, also after one that is down", async () => {
    const [first, second, author] = [await startInbox(), await startInbox(), Repo.create()];
    const repo = author.clone().config({ "reroll.follow": [first.url, second.url] });
    const sent = (version) => posted(author, `v${version}`, "Mend it", "a.txt", { version });
    const original = sent(1);
    first.deliver(original);
    second.deliver([original, sent(2)]);
    await repo.receive(original);
    expect(await repo.json("apply mend --fetch")).toMatchObject({ version: 2 });
    first.stop();
    second.deliver(sent(3));
    expect(await repo.fails("sync mend")).toContain(`cannot sync ${first.url}`);
    expect((await repo.json("show mend")).versions).toHaveLength(3);
  }, 120_000);

  test("sync finds a version with a new title and files by its change-id, and the prerequisites of that", async () => {
    const [inbox, author] = [await startInbox(), Repo.create()];
    const repo = author.clone().config({ "reroll.archiveUrl": inbox.url });
    const change = "change-id: 20260101-work-0123456789ab\n";
    const lower = [
      posted(author, "low", "Lay the ground", "x.txt"),
      posted(author, "mid", "Build on it", "y.txt"),
    ];
    const [patchId] = author.git("patch-id --stable", { input: lower[1] }).split(" ");
    const needs = `prerequisite-message-id: <${idOf("low-1")}>\nprerequisite-patch-id: ${patchId}\n`;
    inbox.deliver([
      ...lower,
      posted(author, "unrelated", "Unrelated", "z.txt"),
      posted(author, "v1", "First try", "a.txt", { footer: change }),
      posted(author, "v2", "Another way", "b.txt", { version: 2, footer: change + needs }),
    ]);
    expect(await repo.json(`sync ${idOf("v1-1")}`)).toMatchObject({ added: 4 });
    const { branch } = await repo.json(`apply ${idOf("v2-1")}`);
    expect(repo.log(`master..${branch}`)).toEqual(["Lay the ground", "Build on it", "Another way"]);
  }, 120_000);
});
