import { REVIEWED, reply } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { AUTHOR, Repo, start, threePatches } from "../support/repo.ts";

async function received() {
  const { author, repo, mails } = threePatches();
  const listed = mails.map((text) =>
    text.replace(
      /^From: .*/m,
      `From: Patch Author via list <list@example.org>\nReply-To: ${AUTHOR}`,
    ),
  );
  await repo.receive(listed, reply("r", "v1-2", `From now on:\n${REVIEWED}`));
  return { author, repo };
}

test("git am reads an exported series, and gets the real author and the trailers", async () => {
  const { author, repo } = await received();
  repo.git("am", { input: (await repo.ok("export three")).out });
  expect([repo.tree("HEAD"), repo.log("HEAD~2..HEAD~", "%an <%ae>|%b")]).toEqual([
    author.tree("topic"),
    [`${AUTHOR}|${REVIEWED}`],
  ]);
});

test("everything, exported and imported elsewhere, gives the same series", async () => {
  const [{ repo }, other] = [await received(), Repo.create()];
  expect(await repo.json("export -o all.mbox")).toMatchObject({ mails: 5 });
  await other.ok(["import", `${repo.path}/all.mbox`]);
  expect(await other.json("show three")).toEqual(await repo.json("show three"));
});

needing("b4")("b4", () => {
  test.each(["", " --thread"])("reads `export%s`", async (flag) => {
    const { author, repo } = await received();
    await repo.config({ "b4.attestation-policy": "off" }).ok(`export three -o .git/t.mbox${flag}`);
    const { out } = await start(
      "b4",
      ["--offline-mode", "-n", "am", "-o", "-", "-m", ".git/t.mbox", "v1-1@example.org"],
      { cwd: repo.path },
    ).done;
    repo.git("am", { input: out });
    expect(repo.tree("HEAD")).toBe(author.tree("topic"));
  });
});
