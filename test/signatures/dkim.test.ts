import { idOf, REVIEWED, reply } from "../support/mail.ts";
import { needing } from "../support/needs.ts";
import { threePatches } from "../support/repo.ts";
import { startDkim } from "../support/signing.ts";

needing("dkimsign")("with python3-dkim and a DNS server", () => {
  let dns = null;
  beforeEach(async () => {
    dns = await startDkim();
  });
  afterEach(() => dns.stop());

  const verdicts = async (repo, flags = "") => {
    const { patches, replies } = JSON.parse((await repo.run(`verify three --json${flags}`)).out);
    return [...patches, ...replies].map(({ result }) => result);
  };

  test("only verify asks DNS, and the key is kept after the domain has retired it", async () => {
    const { repo, mails } = threePatches();
    await repo
      .config({ ...dns.settings, "reroll.verify": "require" })
      .receive([...mails, reply("r", "v1-1", REVIEWED)].map((raw) => dns.sign(raw)));
    await repo.ok("show three");
    expect(await repo.fails("apply three")).toMatch(/its key has not been fetched/);
    expect([await verdicts(repo, " --offline"), dns.questions]).toEqual([
      Array(4).fill("unchecked"),
      0,
    ]);
    expect([await verdicts(repo), dns.questions]).toEqual([Array(4).fill("valid"), 1]);
    dns.record = "";
    await repo.ok("doctor --rebuild --offline");
    const { branch } = await repo.json("apply three");
    expect(repo.log(`master..${branch}`, "%b")).toEqual([REVIEWED]);
    expect((await repo.ok(`verify ${idOf("v1-1")} -v 1`)).out).toContain("DKIM example.org: valid");
  });

  test("a list's footer or own signature cannot tell, and a changed or forged header is bad", async () => {
    const { repo, mails } = threePatches();
    await repo
      .config({ ...dns.settings, "reroll.verifyDns": true })
      .receive(
        mails[0],
        `${dns.sign(mails[1])}\n-- \nThe list's footer\n`,
        dns.sign(mails[2], "lists.example.net"),
        `Subject: [PATCH 3/3] Other words\n${dns.sign(mails[3])}`,
        dns
          .sign(reply("r", "v1-1", REVIEWED, { from: "Someone <someone@example.org>" }))
          .replace("Someone <someone@", "Code Reviewer <reviewer@"),
      );
    expect((await repo.ok("apply three -n")).err).toMatch(/"Reviewed-by.*BAD DKIM signature/);
    const [footer, list, retitled, forged] = await verdicts(repo);
    expect([footer, list, forged]).toEqual(["unchecked", "unchecked", "bad"]);
    expect(retitled).not.toBe("valid");
  });

  test("spaces that the relaxed form ignores, and a second date, are not covered", async () => {
    const { repo, mails } = threePatches();
    const [cover, first, second, third] = mails.map((raw) =>
      dns.sign(raw, undefined, ["--bcanon", "relaxed"]),
    );
    await repo
      .config(dns.settings)
      .receive(
        cover,
        first,
        second.replace("+b changed", "+b\tchanged"),
        `Date: Mon, 1 Jan 2024 00:00:00 +0000\n${third}`,
      );
    expect(await verdicts(repo)).toEqual(["valid", "unchecked", "unchecked"]);
  });

  test("a domain with no key, or a silent server, is no alarm", async () => {
    const { repo, mails } = threePatches();
    await repo
      .config({ ...dns.settings, "reroll.timeout": 1 })
      .receive(mails.map((raw) => dns.sign(raw)));
    dns.record = "";
    expect(await verdicts(repo)).toEqual(Array(3).fill("no-key"));
    dns.isSilent = true;
    expect((await repo.ok("verify three")).out).toContain("DNS gave no answer");
  });
});
