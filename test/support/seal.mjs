import { chmodSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Gives the tests their own HOME and temporary folder, and none of the developer's settings. */
export default function seal() {
  const home = realpathSync(mkdtempSync(join(tmpdir(), "reroll-")));
  // Dovecot's unprivileged processes have to reach their folders.
  chmodSync(home, 0o755);
  const inherited =
    /^(GIT_|XDG_|NODE_EXTRA|EDITOR|VISUAL|PAGER|EMAIL|NO_COLOR|COLUMNS|GNUPGHOME|SSH_ASKPASS)|_proxy$/i;
  for (const name of Object.keys(process.env).filter((one) => inherited.test(one)))
    delete process.env[name];
  Object.assign(process.env, {
    HOME: home,
    TMPDIR: home,
    REROLL_TEST_HOME: home,
    GIT_CONFIG_NOSYSTEM: "1",
    TZ: "UTC",
  });
  const config =
    "[user]\nname = Maintainer\nemail = maintainer@example.org\n[init]\ndefaultBranch = master\n[gc]\nauto = 0\n[core]\nfsync = none\n";
  writeFileSync(join(home, ".gitconfig"), config);
}
