// A program written against a release keeps working: each scenario must still show every line of
// its list. README.md says how to add to the lists.
import { needing } from "../support/needs.ts";
import { Facts } from "./facts.ts";
import { extendList, listFile, lostFrom } from "./list.ts";
import { applying } from "./scenarios/applying.ts";
import { commands } from "./scenarios/commands.ts";
import { library } from "./scenarios/library.ts";
import { maintaining } from "./scenarios/maintaining.ts";
import { reading } from "./scenarios/reading.ts";
import { routes } from "./scenarios/routes.ts";
import { sending } from "./scenarios/sending.ts";
import { sharing } from "./scenarios/sharing.ts";
import { syncing } from "./scenarios/syncing.ts";

function check(scenarios) {
  test.each(Object.entries(scenarios))("%s: all that was released is there", async (name, play) => {
    const facts = new Facts();
    await play(facts);
    if (process.env.REROLL_EXTEND_LIST) extendList(listFile(name), facts.lines());
    expect(lostFrom(listFile(name), facts.lines())).toEqual([]);
  });
}

check({ commands, library, reading, applying, sending, maintaining, sharing, routes });

needing("dovecot", "openssl")("with an IMAP server", () => check({ syncing }));
