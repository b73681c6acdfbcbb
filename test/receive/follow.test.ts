import { readdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { idOf, mail, mbox, patch, REVIEWED, reply } from "../support/mail.ts";
import { needing, until } from "../support/needs.ts";
import { serve, startInbox, stopServers } from "../support/public-inbox.ts";
import { Repo } from "../support/repo.ts";

afterEach(stopServers);

const one = (name, path = `fs/${name}.c`) =>
  patch({ id: name, subject: `[PATCH] Change ${name}`, path, added: `about ${name}` });
const stored = async (repo) =>
  [...(await repo.ok("export")).out.matchAll(/^Message-ID: <(.*)@example/gim)]
    .map(([, name]) => name)
    .sort();

needing("public-inbox-httpd")("with public-inbox", () => {
  test("sync brings the threads that match, then their replies, and asks once when nothing is new", async () => {
    const [inbox, repo] = [await startInbox(), Repo.create()];
    inbox.deliver(one("ancient"), 200);
    inbox.deliver([one("ext"), one("other", "net/other.c")], 20);
    inbox.deliver(one("fresh"));
    await repo.ok(["follow", `${inbox.url}/?q=dfn%3Afs%2F`]);
    expect(await repo.json("sync")).toMatchObject({ added: 2, failed: [] });
    const before = inbox.requests.length;
    expect((await repo.ok("sync")).out).toBe("No new mail.\n");
    expect(inbox.requests.slice(before)).toMatchObject([
      { headers: { "user-agent": expect.stringMatching(/^reroll\/\d/) } },
    ]);

    // The second reply names only the first, and the archive answers newest first.
    inbox.deliver([
      reply("r1", "ext", REVIEWED),
      reply("r2", "r1", "Quite so."),
      reply("r3", "other", "No."),
    ]);
    inbox.deliver(one("slow"), 1);
    await repo.ok("sync");
    expect(await stored(repo)).toEqual(["ext", "fresh", "r1", "r2", "slow"]);

    await repo.ok(`follow ${inbox.url} dfn:fs/ --since 1y`);
    expect(await repo.json("sync")).toMatchObject({
      added: 1,
      news: [{ title: "Change ancient" }],
    });
    expect(await repo.json("follow")).toMatchObject([
      { url: inbox.url, query: "dfn:fs/", synced: expect.any(String) },
    ]);
    expect(await repo.json("doctor")).toContainEqual(
      expect.objectContaining({ check: "archives", status: "ok" }),
    );
    await repo.ok(`follow --remove ${inbox.url}`);
    expect([await repo.json("follow"), (await stored(repo)).length]).toEqual([[], 6]);
    expect(await repo.json(["import", `${inbox.url}/?q=s%3Aother`])).toMatchObject({ added: 2 });
  }, 120_000);

  test("a download that breaks goes on, in the same sync or the next, and loses nothing", async () => {
    const [inbox, repo] = [await startInbox(), Repo.create()];
    for (const [at, name] of ["a", "b", "c"].entries()) inbox.deliver(one(name), 80 - 30 * at);
    const cut = (isCut) => (_, response, body) => {
      if (!isCut(body)) return false;
      response.writeHead(200).write(body.subarray(0, body.length - 60), () => response.destroy());
      return true;
    };
    await repo.ok(`follow ${inbox.url}`);
    inbox.meddle = cut((body) => body[0] === 0x1f);
    expect(await repo.fails("sync")).toMatch(/continues where it stopped/);
    inbox.meddle = undefined;
    await repo.ok("sync");
    expect(await stored(repo)).toEqual(["a", "b", "c"]);
    // The archive has stood still, and now catches up.
    inbox.deliver([one("d"), one("e")], 15);
    let cuts = 2;
    inbox.meddle = cut((body) => body[0] === 0x1f && cuts-- > 0);
    await repo.ok("sync");
    expect(await stored(repo)).toEqual(["a", "b", "c", "d", "e"]);
    await repo.ok(`follow ${inbox.url}-typo`);
    expect((await repo.exits(1, "sync")).err).toMatch(
      /cannot sync .*typo: there is no public-inbox/,
    );
  }, 120_000);

  test("a whole inbox comes through its epochs, and --watch polls", async () => {
    const [inbox, repo] = [await startInbox(), Repo.create().config({ "reroll.pollInterval": 1 })];
    inbox.deliver(one("first"), 3);
    inbox.deliver(one("ancient"), 200);
    inbox.deliver(one("second"));
    await repo.ok(`follow ${inbox.url} --git`);
    await repo.ok("sync");
    expect(await stored(repo)).toEqual(["first", "second"]);
    const before = inbox.requests.length;
    await repo.ok("sync");
    expect(inbox.requests.length - before).toBe(1);
    const watch = repo.start("sync --watch");
    await until(() => watch.err.includes("Watching"), "the watch");
    inbox.deliver(one("third"));
    await until(() => /new series +change-third/.test(watch.out), "the news");
    watch.child.kill("SIGINT");
    expect((await watch.done).code).toBe(0);
    expect(await repo.json("sync --since 1y")).toMatchObject({ added: 1 });
    await repo.ok(`follow --remove ${inbox.url}`);
    expect(readdirSync(`${repo.path}/.git/reroll/archives`)).toEqual([]);
  }, 120_000);

  test("its IMAP needs no password, and is read slice by slice although it rejects searches", async () => {
    const inbox = await startInbox();
    inbox.deliver(one("old"), 100);
    inbox.deliver([one("new"), mail({ id: "chat" })]);
    const repo = Repo.create().config({
      "imap.host": `imap://127.0.0.1:${await inbox.imap()}`,
      "imap.user": "anonymous",
      "reroll.imapFolder": "org.example.dev",
    });
    await repo.ok("sync --since 1m");
    expect(await stored(repo)).toEqual(["new"]);
    const watch = repo.start("sync --watch");
    await until(() => watch.err.includes("Watching"), "the watch");
    inbox.deliver(one("later"));
    await until(() => /change-later/.test(watch.out), "the news");
    watch.child.kill("SIGINT");
    await watch.done;
    await repo.config({ "reroll.imapFolder": "org.example.dev.0" }).ok("sync --since 1y");
    expect(await stored(repo)).toEqual(["later", "new", "old"]);
  }, 120_000);
});

describe("as a client", () => {
  const following = async (answer) => {
    const [site, repo] = [await serve(answer), Repo.create()];
    await repo.ok(`follow ${site.url}/dev`);
    return { site, repo };
  };

  test("it waits as long as Retry-After says, and remembers a long pause", async () => {
    let pause = "1";
    const { site, repo } = await following((_, response) => {
      if (pause) response.writeHead(429, { "retry-after": pause }).end();
      else response.end(gzipSync(mbox([one("a")])));
      pause = "";
    });
    expect(await repo.json("sync")).toMatchObject({ added: 1 });
    expect(site.requests[1].at - site.requests[0].at).toBeGreaterThanOrEqual(1000);
    pause = new Date(Date.now() + 600_000).toUTCString();
    const before = site.requests.length;
    for (const _ of [1, 2])
      expect(await repo.fails("sync")).toMatch(/left alone for another 1[01] minutes/);
    expect(site.requests.length - before).toBe(1);
  });

  test.each([200, 403, 503])(
    "a bot challenge with status %d is named, and not tried again",
    async (status) => {
      const { site, repo } = await following((_, response) =>
        response
          .writeHead(status)
          .end("<!DOCTYPE html><title>Making sure you're not a bot!</title>"),
      );
      expect(await repo.fails("sync")).toMatch(/bot challenge[\s\S]*in a browser/);
      expect(site.requests).toHaveLength(1);
    },
  );

  test.each([
    [404, "404 page not found"],
    [200, ""],
    [200, "Down for maintenance"],
    [200, Buffer.of(0x1f)],
  ])("status %d with %j is a failure, and the mail is still owed", async (status, body) => {
    let isDown = true;
    const { repo } = await following(({ url }, response) => {
      if (!url.includes("t=1")) response.writeHead(404).end("No results found");
      else if (isDown) response.writeHead(status).end(body);
      else response.end(gzipSync(mbox([one("a")])));
    });
    await repo.fails("sync");
    isDown = false;
    expect(await repo.json("sync")).toMatchObject({ added: 1 });
  });

  test("it does not follow a redirect to a host that the user has not named", async () => {
    const other = await serve((_, response) => response.end());
    const { repo } = await following((_, response) =>
      response.writeHead(307, { location: other.url }).end(),
    );
    expect(await repo.fails("sync")).toMatch(/redirects to .* which you have not named/);
    expect(other.requests).toEqual([]);
  });
});

test("follow reads addresses and queries as people give them, and refuses what would go wrong quietly", async () => {
  const repo = Repo.create();
  const base = "https://archive.example.org";
  const read = async (...words) => {
    const { url, query, git } = await repo.json(["follow", ...words]);
    return [url.replace(base, ""), query, git];
  };
  expect(await read(`${base}/dev/`, "s:two words", "AND", "f:ann")).toEqual([
    "/dev",
    's:"two words" AND f:ann',
    false,
  ]);
  expect(await read(`${base}/dev/?q=a+OR+b&x=t`, "f:ann")).toEqual([
    "/dev",
    "(a OR b) AND (f:ann)",
    false,
  ]);
  expect(await read(`${base}/dev/git/0.git`)).toEqual(["/dev", "", true]);
  expect(await read(`${base}/git/0.git`)).toEqual(["/git", "", true]);
  for (const bad of [
    ["dev"],
    [`${base}/dev`, "a) OR (b"],
    [`${base}/dev`, 's:"a'],
    [`${base}/dev/${idOf("a")}/`],
    [`${base}/dev`, "a", "--git"],
    ["--remove"],
  ])
    await repo.exits(2, ["follow", ...bad]);
  await repo.ok(["follow", "--remove", `${base}/dev`, 's:"two words" AND f:ann']);
  expect(await repo.json("follow")).toHaveLength(3);
  expect(await repo.fails(`follow --remove ${base}/none`)).toMatch(/is not followed/);
});

needing("script")("setup", () => {
  test("offers an archive to a user with no IMAP account", async () => {
    const repo = Repo.create();
    const answers = ["-", "-", "-", "https://archive.example.org/dev/", "dfn:src/", ""];
    await repo.terminal(
      "setup",
      answers.map((answer) => `${answer}\n`),
    );
    expect(await repo.json("follow")).toEqual([
      { url: "https://archive.example.org/dev", query: "dfn:src/", git: false },
    ]);
  });
});
