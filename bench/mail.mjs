// Getting mail in, and asking the store: against notmuch, mbsync and a bare start of Node.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { dovecotConfiguration, freePort } from "../test/support/dovecot-config.mjs";
import { list, writeMbox } from "./generate.mjs";
import {
  bareNode,
  folder,
  megabytes,
  REROLL,
  race,
  report,
  repository,
  time,
  weigh,
  work,
} from "./tools.mjs";

/** The same mail as an mbox and as a Maildir, whichever it came as. */
export async function bothForms(source) {
  const maildir = folder("maildir");
  for (const name of ["cur", "new", "tmp"]) mkdirSync(join(maildir, name));
  if (statSync(source).isFile()) {
    await time(
      `git mailsplit --mboxrd --keep-cr -d8 -o${maildir}/cur '${source}' && find ${maildir}/cur -type f -exec sed -i 1d {} +`,
    );
    return { mbox: source, maildir };
  }
  await time(
    `find '${source}' -type f \\( -path '*/cur/*' -o -path '*/new/*' \\) -exec cp -t ${maildir}/cur {} +`,
  );
  function* texts() {
    for (const name of readdirSync(`${maildir}/cur`))
      yield readFileSync(`${maildir}/cur/${name}`, "utf8").replace(/^(>*From )/gm, ">$1");
  }
  return { mbox: writeMbox(join(work, "list.mbox"), texts()), maildir };
}

function notmuch(name, maildir) {
  writeFileSync(
    join(work, `${name}.conf`),
    `[database]\npath=${folder(name)}\nmail_root=${maildir}\n`,
  );
  return time(`notmuch --config=${work}/${name}.conf new --quiet`);
}

export async function importing({ mbox, maildir }, project) {
  const repo = project ? folder("import") : await repository("import");
  if (project) await time(`git clone -q --shared --no-checkout '${project}' .`, repo);
  // Neither side should pay for writing out the files that the bench has just made.
  await time("sync");
  const first = await weigh(`import '${mbox}'`, repo);
  const sizes = `${first.megabytes} MB of memory; a store of ${megabytes(`${repo}/.git/reroll/store.sqlite`)} MB from an mbox of ${megabytes(mbox)} MB`;
  const listed = await time(`${REROLL} list`, repo);
  report("The first list", listed.seconds, "the import", first.seconds);
  const [{ id, title }] = JSON.parse((await time(`${REROLL} list --all --json`, repo)).out);
  const commands = {
    "Import it again": () => `import '${mbox}'`,
    "Import 10 new mails": (round) =>
      `import ${writeMbox(join(work, "ten.mbox"), list(10, 900_000 + 10 * round))}`,
    list: () => "list",
    status: () => "status",
    show: () => `show ${id}`,
    "A search": () => `list ${title.match(/[a-z]{5,}/i)?.[0] ?? "patch"}`,
  };
  for (const [what, command] of Object.entries(commands)) {
    const [ours, node] = await race(
      15,
      (round) => time(`${REROLL} ${command(round)}`, repo),
      bareNode,
    );
    report(what, ours, "node -e 0", node);
  }
  report(
    "Import the list",
    first.seconds,
    "notmuch new",
    (await notmuch("notmuch", maildir)).seconds,
    sizes,
  );
}

export async function syncing({ maildir }) {
  const [home, port] = [folder("dovecot"), await freePort()];
  writeFileSync(`${home}/conf`, dovecotConfiguration({ home, port }));
  await time(
    `mkdir ${home}/mail/list && cp -al ${maildir} ${home}/mail/list/Maildir && chown -R --reference=${home}/mail ${home}/mail`,
  );
  await time(`dovecot -c ${home}/conf </dev/null >/dev/null 2>&1`);
  try {
    // Neither side should pay for the server's first look at the folder.
    await time(
      `sleep 1; doveadm -c ${home}/conf fetch -u list size.virtual mailbox INBOX >/dev/null`,
    );
    const repo = await repository("sync");
    await time(
      `printf '[imap]\\nhost = imap://127.0.0.1:${port}\\nuser = list\\npass = test\\n' >>.git/config`,
      repo,
    );
    const ours = await time(`${REROLL} sync`, repo);
    const far = `IMAPStore far\nHost 127.0.0.1\nPort ${port}\nUser list\nPass test\nSSLType None\nAuthMechs LOGIN\n`;
    writeFileSync(
      join(work, "mbsyncrc"),
      `${far}\nMaildirStore near\nInbox ${folder("near")}/inbox\n\nChannel list\nFar :far:\nNear :near:\nCreate Near\nSync Pull\nSyncState *\n`,
    );
    const theirs =
      (await time(`mbsync -q -c ${work}/mbsyncrc list`)).seconds +
      (await notmuch("notmuch-sync", folder("near"))).seconds;
    report("A first sync", ours.seconds, "mbsync and notmuch new", theirs);
  } finally {
    await time(`doveadm -c ${home}/conf stop`);
  }
}
