import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { bytes, mail, mbox, patch, posting } from "../support/mail.ts";
import { folder, lines, Repo, threePatches } from "../support/repo.ts";

const SERIES = posting("p", ["a.c", "b.c"]);
const shape = async (repo) =>
  (await repo.json("list")).map(({ id, versions }) => [id, versions[0].patches.length]);

test.each([
  ["an mbox", (repo) => [repo.write("in/t.mbox", mbox(SERIES))]],
  ["a gzip file", (repo) => [repo.write("in/t.mbox.gz", gzipSync(mbox(SERIES)))]],
  [".eml files", (repo) => SERIES.map((text, at) => repo.write(`in/${at}.eml`, text))],
  [
    "a folder of them",
    (repo) => SERIES.map((text, at) => repo.write(`in/${at}.eml`, text)) && ["in"],
  ],
  [
    "a Maildir",
    (repo) =>
      SERIES.map((text, at) => repo.write(`in/${["cur", "new", ".sub/cur"][at]}/m:2,`, text)) && [
        "in",
      ],
  ],
])("imports %s, and a second time changes nothing", async (_, write) => {
  const repo = Repo.create();
  const sources = write(repo);
  expect(await repo.json(["import", ...sources])).toMatchObject({
    added: 3,
    known: 0,
    series: ["the-series"],
  });
  expect(await repo.json(["import", ...sources])).toMatchObject({ added: 0, known: 3 });
  expect(await shape(repo)).toEqual([["the-series", 2]]);
});

test("format-patch files of two series of one size stay apart", async () => {
  const { author, repo } = threePatches();
  author.branch("other", { One: { x: "1\n" }, Two: { y: "2\n" }, Three: { z: "3\n" } });
  for (const name of ["topic", "other"]) {
    author.git(["format-patch", "-o", `${repo.path}/${name}`, `master..${name}`]);
    await repo.ok(["import", name]);
  }
  expect(await shape(repo)).toEqual([
    ["one", 3],
    ["change-a", 3],
  ]);
});

test("a public-inbox epoch is read from where it was left", async () => {
  const [repo, epoch] = [Repo.create(), Repo.create({ m: SERIES[0] })];
  epoch.commit("mail", { m: SERIES[1] });
  expect(await repo.json(["import", `${epoch.path}/.git`])).toMatchObject({ added: 2 });
  epoch.commit("deletion", { m: null, d: SERIES[0] });
  epoch.commit("mail", { m: SERIES[2] });
  expect(await repo.json(["import", epoch.path])).toMatchObject({ added: 1, known: 0 });
});

test("a large mbox or Maildir is read only as far as it is new", async () => {
  const repo = Repo.create();
  const many = Array.from({ length: 1000 }, (_, at) =>
    mail({ id: `m${at}`, body: `${"\n".repeat(9000)}${at}\n` }),
  );
  for (const [at, text] of many.entries()) repo.write(`dir/new/${at}`, text);
  const counts = async (source) => Object.values(await repo.json(["import", source])).slice(0, 2);
  repo.write("file", mbox(many));
  expect([await counts("file"), await counts("file"), await counts("dir")]).toEqual([
    [1000, 0],
    [0, 1000],
    [0, 1000],
  ]);
  repo.write("file", mbox([...many, SERIES[0]]));
  repo.write("dir/cur/more:2,S", SERIES[1]);
  expect([await counts("file"), await counts("dir")]).toEqual([
    [1, 1000],
    [1, 1000],
  ]);
  repo.write("file", mbox([...many.slice(0, 500), SERIES[2], ...many.slice(500), SERIES[0]]));
  expect(await counts("file")).toEqual([1, 1001]);
});

test("one broken mail is reported, and the rest is stored", async () => {
  const repo = Repo.create();
  const { err } = await repo.ok("import -", {
    input: mbox([SERIES[0], "Subject: no sender\n\nText.\n", ...SERIES.slice(1)]),
  });
  expect(err).toMatch(/skipped standard input, mail 2: .*no From/);
  expect(await shape(repo)).toEqual([["the-series", 2]]);
});

test.each([
  ["text", lines(3), /not mail/],
  ["an empty file", "", /empty/],
  ["cut-off gzip", gzipSync(mbox(SERIES)).subarray(0, 60), /gzip data is damaged/],
])("%s is refused with its cause and a next step", async (_, content, cause) => {
  const repo = Repo.create();
  const err = await repo.fails(["import", repo.write("input", content)]);
  expect(err).toMatch(cause);
  expect(err).toMatch(/^hint: /m);
});

test("a missing file, a missing repository and wrong usage each say so", async () => {
  const repo = Repo.create();
  expect(await repo.fails("import nothing")).toMatch(/no such file/);
  expect(await new Repo(folder()).fails("list")).toMatch(/not in a git repository/);
  expect(await repo.fails("show nothing")).toMatch(/no series.*\n.*reroll list/);
  expect((await repo.exits(2, "import")).err).toMatch(/missing required argument/);
});

test("mail past a limit is refused alone, in a small heap", async () => {
  const nested = Array.from(
    { length: 100 },
    (_, at) => `Content-Type: multipart/mixed; boundary=b${at}\n\n--b${at}\n`,
  ).join("");
  const huge = [
    bytes(`From x Thu Jan  1 00:00:00 1970\n${mail({})}`),
    ...Array(40).fill(Buffer.alloc(1e7, "big\n")),
  ];
  const others = mbox([
    `From: a@example.org\n${nested}`,
    mail({ headers: [`X-Long: ${"x".repeat(2e6)}`] }),
    patch({ id: "good" }),
  ]);
  const big = gzipSync(huge[1]);
  const input = Buffer.concat([
    gzipSync(huge[0]),
    ...huge.slice(1).map(() => big),
    gzipSync(others),
  ]);
  const result = await Repo.create().json("import -", {
    input,
    node: ["--max-old-space-size=100"],
  });
  expect(result.added).toBe(1);
  expect(result.skipped.map(({ message }) => message)).toEqual([
    "the size of the mail is over the limit of 64 MB",
    "the depth of MIME nesting is over the limit of 30",
    "the size of the headers is over the limit of 1 MB",
  ]);
});

test("several commands can create and fill the store at once", async () => {
  const repo = Repo.create();
  const inputs = [0, 1, 2, 3].map((at) =>
    Array.from({ length: 50 }, (_, n) =>
      patch({
        id: `p${at}-${n}`,
        subject: `[PATCH] Work ${at} ${n}`,
        path: `${at}/${n}`,
        added: `${at} and ${n}`,
      }),
    ),
  );
  await Promise.all([...inputs.map((mails) => repo.receive(mails, SERIES)), repo.json("list")]);
  expect(await repo.json("list")).toHaveLength(201);
});

describe("from a URL", () => {
  const routes = {
    "/list/p-0@example.org/t.mbox.gz": (response) => response.end(gzipSync(mbox(SERIES))),
    "/owner/project/pull/7.patch": (response) =>
      response.writeHead(302, { location: "/raw" }).end(),
    "/owner/project/-/merge_requests/7.patch": (response) => response.end(mbox(SERIES)),
    "/raw": (response) => response.end(mbox(SERIES)),
    "/loop": (response) => response.writeHead(302, { location: "/loop" }).end(),
    "/silent": () => {},
    "/page": (response) => response.end("<!DOCTYPE html><p>Log in"),
    "/large": (response) => response.end(Buffer.alloc(2e6, "x")),
  };
  const server = createServer((request, response) =>
    (routes[request.url] ?? ((r) => r.writeHead(404).end()))(response),
  );
  const url = (path) => `http://127.0.0.1:${server.address().port}${path}`;
  beforeAll(() => once(server.listen(0, "127.0.0.1"), "listening"));
  afterAll(() => server.close().closeAllConnections());

  test.each([
    "/list/p-0@example.org/t.mbox.gz",
    "/list/p-0@example.org/T/#u",
    "/owner/project/pull/7",
    "/owner/project/-/merge_requests/7/diffs",
  ])("fetches %s", async (path) => {
    expect(await Repo.create().json(["import", url(path)])).toMatchObject({ added: 3 });
  });

  test("fetches a thread by Message-ID from reroll.archiveUrl", async () => {
    const repo = Repo.create().config({ "reroll.archiveUrl": url("/list/") });
    expect(await repo.json("import <p-0@example.org>")).toMatchObject({ added: 3 });
  });

  test.each([
    ["/loop", /redirects more than/],
    ["/silent", /silent for 1 s/],
    ["/page", /web page/],
    ["/large", /limit of 1 MB/],
    ["/none", /404/],
  ])("refuses %s", async (path, cause) => {
    const repo = Repo.create().config({
      "reroll.timeout": path === "/silent" ? 1 : 30,
      "reroll.downloadLimit": 1,
    });
    expect(await repo.fails(["import", url(path)])).toMatch(cause);
  });
});
