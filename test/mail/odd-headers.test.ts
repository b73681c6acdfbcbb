import { parseMail } from "../../src/mail/mail.ts";
import { parseSubject } from "../../src/patch/subject.ts";
import { bytes, mail } from "../support/mail.ts";
import { Repo } from "../support/repo.ts";

test.each([
  "[[PATCH v2] 1/2] Change it",
  "[PATCH [net] v2 1/2] Change it",
  "[PATCH v2 1/2]] Change it",
  "(PATCH v2 1/2) Change it",
  "PATCH v2 1/2: Change it",
])("the subject %j is patch 1/2 of v2", (subject) => {
  expect(parseSubject(subject)).toMatchObject({
    title: "Change it",
    version: 2,
    number: 1,
    total: 2,
  });
});

const dated = (date, ...headers) =>
  mail({ id: "p", headers }).replace(/^Date: .*/m, `Date: ${date}`);
const RECEIVED = "Received: from a.example.org by b.example.org; Fri, 02 Jan 2026 00:00:00 +0000";

test.each([
  "yesterday",
  "Thu, 01 Jan 1970 00:00:07 +0000",
  "Fri, 02 Jan 2026 00:00:00 +9900",
  "Fri, 02 Jan 2999 00:00:00 +0000",
])("the date %j gives way to the time of arrival", (date) => {
  expect(parseMail(bytes(dated(date, "Received: by nobody", RECEIVED))).date).toEqual({
    seconds: 1_767_312_000,
    zone: "+0000",
  });
});

test("a list with no name after its via does not become part of the author", () => {
  const headers = [
    "List-Post: <mailto:list@example.org>",
    "Reply-To: Ann Writer <ann@example.org>",
  ];
  const { sender } = parseMail(bytes(mail({ from: "Ann Writer via <list@example.org>", headers })));
  expect(sender.person).toEqual({ name: "Ann Writer", email: "ann@example.org" });
});

test("a patch with no date at all keeps the time of its import", async () => {
  const repo = Repo.create();
  const body = "--- a.txt\n+++ a.txt\n@@ -1 +1 @@\n-line 1\n+one\n";
  await repo.receive(
    mail({ id: "p", subject: "[PATCH] Undated", body }).replace(/^Date: .*\n/m, ""),
  );
  const [{ activity }] = await repo.json("list");
  await repo.ok("doctor --offline --rebuild");
  expect([
    Date.parse(activity) > Date.parse("2020"),
    (await repo.json("list"))[0].activity,
  ]).toEqual([true, activity]);
});

test.each([
  "--- new.txt\t(revision 0)\n+++ new.txt\t(working copy)",
  "--- new.txt\t(Revision 0)\n+++ new.txt\t(Arbeitskopie)",
  "--- new.txt   (revision 0)\n+++ new.txt   (working copy)",
  "--- old/new.txt\n+++ mine/new.txt",
])("a plain diff with the names %j creates its file", async (names) => {
  const repo = Repo.create();
  await repo.receive(
    mail({ id: "p", subject: "[PATCH] Add it", body: `${names}\n@@ -0,0 +1 @@\n+one\n` }),
  );
  await repo.ok("apply add-it --onto master -b topic");
  expect(repo.show("topic:new.txt")).toBe("one\n");
});
