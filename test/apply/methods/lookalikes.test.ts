import { chmodSync, rmSync, symlinkSync } from "node:fs";
import { bytes, mbox } from "../../support/mail.ts";
import { lines, Repo } from "../../support/repo.ts";

const APPLY = "apply change --onto master -b out";

/** The author and the maintainer each make a change, and the author's is mailed. */
async function diverge(theirs, ours) {
  const author = Repo.create();
  const repo = author.clone();
  author.commit("Change", theirs(author) ?? {});
  repo.commit("Meanwhile", ours(repo) ?? {});
  await repo.receive(author.post("-1", "p"));
  return repo;
}

test("a rename is not skipped because an unrelated file has the new name", async () => {
  const repo = await diverge(
    (author) => void author.git("mv a.txt z.txt"),
    () => ({ "a.txt": null, "z.txt": "something else\n" }),
  );
  expect(await repo.fails(APPLY)).toMatch(/a.txt does not exist/);
});

test("a patch that landed and was backed out without a word is not taken for present", async () => {
  const change = () => ({ "a.txt": lines(30, { 5: "five" }) });
  const repo = await diverge(change, change);
  repo.commit("Tidy", { "a.txt": lines(30, { 6: "six" }) });
  await repo.exits(3, APPLY);
});

test("a change to a file is not made to a symbolic link of that name", async () => {
  const repo = await diverge(
    ({ path }) => chmodSync(`${path}/a.txt`, 0o755),
    ({ path }) => {
      rmSync(`${path}/a.txt`);
      symlinkSync("b.txt", `${path}/a.txt`);
    },
  );
  expect(await repo.fails(APPLY)).toMatch(/a.txt is a symbolic link here, and a file in the patch/);
});

test("a file that both sides add with different modes conflicts", async () => {
  const repo = await diverge(
    (author) => void author.write("run", "x\n", 0o755),
    () => ({ run: "x\n" }),
  );
  await repo.exits(3, APPLY);
});

test("a base from the same author and second is not taken for the patch", async () => {
  const repo = Repo.create({ "a.txt": lines(30) });
  repo.clock--;
  repo.branch("topic", { Change: { "a.txt": lines(30, { 5: "five" }) } });
  await repo.ok("import -", { input: repo.git("format-patch --stdout master..topic") });
  expect(await repo.json("list")).toMatchObject([{ state: "new" }]);
});

test("trees and commits are the very objects that git would write", async () => {
  const author = Repo.create();
  const repo = author.clone();
  author.commit("Add neighbours", { "x.c": "1\n", "x/y": "2\n", x0: "3\n", "x-": "4\n", é: "5\n" });
  author.commit("Change", { "x/z": "6\n" }, { author: "Zoë (Work) <zoe@example.org>" });
  const mails = author.post("-2", "p");
  await repo.receive(mails);
  const env = { GIT_COMMITTER_DATE: "@1800000000 +0000" };
  await repo.ok("apply add -b out", { env });
  repo.git("am", { input: bytes(mbox(mails)), env });
  expect(repo.id("out")).toBe(repo.id("master"));
});
