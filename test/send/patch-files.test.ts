import { contributor } from "../support/contributor.ts";

test("everyone on one Cc: line gets the mail, and a remark names nobody", async () => {
  const { repo, smtp } = await contributor({ patches: 0 });
  const cc =
    'Cc: "Writer, Ann" <ann@example.org>, bob@example.org; Cy <cy@example.org> # ask x@example.org';
  repo.commit(`Change it\n\n${cc}`, { "a.txt": "changed\n" });
  await repo.ok("send --yes");
  expect(smtp.mails[0].to.filter((address) => !/^(list|author)@/.test(address))).toEqual(
    ["ann", "bob", "cy"].map((name) => `${name}@example.org`),
  );
});

test("an editor's backup among patch files stops the send", async () => {
  const { repo, smtp } = await contributor({ patches: 1 });
  const file = repo.git("format-patch -1 -o out");
  repo.write(`${file}~`, repo.read(file).replace("Change a", "Stale"));
  expect(await repo.fails(["send", file, `${file}~`, "--yes"])).toMatch(/editor's backup/);
  expect(smtp.mails).toEqual([]);
});

test("--reply-to replaces the Reply-To of a patch file", async () => {
  const { repo, smtp } = await contributor({ patches: 1 });
  const file = repo.git(["format-patch", "-1", "--add-header=Reply-To: team@example.org"]);
  await repo.ok(["send", file, "--reply-to", "desk@example.org", "--yes"]);
  expect(smtp.mails[0].raw.toString().match(/^Reply-To: .*\w/gm)).toEqual([
    "Reply-To: desk@example.org",
  ]);
});
