import { lines, Repo } from "./repo.ts";
import { startSmtp } from "./smtp.ts";

export const SELF = { "user.name": "Patch Author", "user.email": "author@example.org" };

/** A clone on the branch `fix-things`, set up to send to a server of its own. */
export async function contributor({ patches = 2, ...server } = {}) {
  const smtp = await startSmtp(server);
  const upstream = Repo.create();
  const repo = upstream.clone().config({ ...SELF, ...smtp.settings });
  repo.git("checkout -qb fix-things");
  for (const name of ["a", "b", "c"].slice(0, patches))
    repo.commit(`Change ${name}`, { [`${name}.txt`]: lines(30, { 10: `${name} changed` }) });
  const amend = (name = "b", text = "changed again") =>
    repo.commit(
      `Change ${name}`,
      { [`${name}.txt`]: lines(30, { 10: text }) },
      { flags: ["--amend"] },
    );
  return { smtp, upstream, repo, amend };
}
