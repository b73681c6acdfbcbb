import { SELF } from "../support/contributor.ts";
import { signingKey } from "../support/gpg.ts";
import { filesOn, mergesOn, withBranches } from "../support/integration.ts";
import { needing } from "../support/needs.ts";
import { startSmtp } from "../support/smtp.ts";

needing("gpg")("a release cycle", () => {
  const env = signingKey();

  test("runs among three repositories, from mailed series to the rebuilt next", async () => {
    const smtp = await startSmtp();
    const maintainer = Object.assign(withBranches(), { env }).config(smtp.settings);
    maintainer.git("branch -D one two");
    const hub = maintainer.clone("--bare");
    maintainer.git(["remote", "add", "origin", hub.path]);
    const contributor = hub.clone().config({ ...SELF, ...smtp.settings });

    for (const [name, from] of [
      ["fix", "maint"],
      ["ready", "master"],
      ["slow", "master"],
    ]) {
      contributor.branch(name, { [`Add ${name}`]: { [name]: `${name}\n` } }, `origin/${from}`);
      await contributor.ok(`send ${name} --yes`);
    }
    await maintainer.receive(smtp.take());
    const steps = [
      "apply add-fix --for maint",
      "apply add-ready",
      "apply add-slow",
      "rebuild seen",
      "graduate add-ready next",
      "graduate add-slow next",
      "graduate add-ready master",
      "graduate add-fix maint",
    ];
    for (const step of steps) await maintainer.ok(step);
    expect(await maintainer.fails("release 1.1.0 --yes")).toMatch(/Add fix/);
    await maintainer.ok("merge-up");
    await maintainer.ok("cooking --send --yes");

    const { push, announcement, rebuilt } = await maintainer.json(
      "release 1.1.0 --yes --rebuild-next",
    );
    expect(hub.refs()).not.toContain("v1.1.0");
    maintainer.git(push.replace("git ", ""));
    maintainer.git("push -qf origin next");
    for (const file of [announcement.file, rebuilt.announcement])
      await maintainer.ok(["send", file, "--yes"]);
    expect(smtp.subjects().map((subject) => subject.slice(0, 10))).toEqual([
      "What's coo",
      "[ANNOUNCE]",
      "[ANNOUNCE]",
    ]);

    contributor.git("fetch -q --tags");
    contributor.git("verify-tag v1.1.0", { env });
    expect([filesOn(hub, "maint-1.0"), filesOn(hub, "maint"), filesOn(hub, "next")]).toEqual([
      ["fix"],
      ["fix", "ready"],
      ["fix", "ready", "slow"],
    ]);
    expect(mergesOn(hub, "v1.1.0..next")).toEqual(["Merge branch 'pa/add-slow' into next"]);
    const states = (await contributor.json("list --all")).map(({ id, state }) => `${id} ${state}`);
    expect(states.sort()).toEqual(["add-fix merged", "add-ready merged", "add-slow applied"]);
  });
});
