import { DAY, HOUR, mail, REVIEWED, reply } from "../../support/mail.ts";
import { lines, Repo } from "../../support/repo.ts";
import { BuildRepo } from "../build.ts";

export const changed = (name, text) => ({ [`${name}.txt`]: lines(30, { 10: text }) });

const ATTACHED = `--part
Content-Type: text/plain

Here is the log.
--part
Content-Type: application/octet-stream
Content-Disposition: attachment; filename="run.log"

It ran.
--part--
`;

function replies(fixup) {
  const later = { at: DAY };
  return [
    reply("tag-a", "v1-1", REVIEWED),
    reply("tag-b", "v1-2", `> +b changed\n\nWhy this?\n\n${REVIEWED}`),
    reply("remark", "v2-2", "> +b mended\n\nBetter.\n\n> Not in the patch.\n\nOdd.", later),
    reply("answer", ["v2-2", "remark"], "> Better.\n\nAgreed.", { at: DAY + HOUR }),
    reply("fixup", "v2-2", `How about:\n\n${fixup}`, later),
    reply("orphan", ["v2-0", "never-seen"], "To a mail that is not here.", later),
    mail({
      id: "log",
      parent: "v2-0",
      subject: "Re: Three changes",
      headers: ["MIME-Version: 1.0", 'Content-Type: multipart/mixed; boundary="part"'],
      body: ATTACHED,
      ...later,
    }),
  ];
}

/**
 * The series `three-changes` with as much going on as can be shown: v2 keeps one patch, changes one
 * and drops one, and the replies bring tags, comments and a fix-up. `change-c` builds on v2.
 */
export function withDiscussion() {
  const author = Repo.create();
  const repo = BuildRepo.of(author.clone());
  const post = (range, name, ...flags) =>
    author.post(range, name, { cover: "Three changes", flags: ["--base=master", ...flags] });
  author.branch("first", {
    "Change a": changed("a", "a changed"),
    "Change b": changed("b", "b changed"),
    "Add d": { "d.txt": "d\n" },
  });
  const first = post("master..first", "v1");
  author.branch("second", { "Change b\n\nWith a reason.": changed("b", "b mended") }, "first~2");
  const second = post("master..second", "v2", "-v2");
  author.branch("fix", { Fix: changed("b", "b fixed") }, "second");
  author.branch("above", { "Change c": changed("c", "c changed") }, "second");
  const above = author.post("second..above", "above", { flags: ["--base=master"] });
  const fixup = `${author.git("diff second fix")}\n`;
  return { author, repo, mails: [...first, ...second, ...above, ...replies(fixup)] };
}
