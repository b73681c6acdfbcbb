import { needing } from "../support/needs.ts";
import { CLI, Repo, start, threePatches } from "../support/repo.ts";

async function withSeries() {
  const { repo, mails } = threePatches();
  await repo.receive(mails);
  const bin = new Repo();
  bin.write("reroll", `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n`, 0o755);
  const shell = async (name, script) =>
    (
      await start(name, ["-c", script], {
        cwd: repo.path,
        env: { PATH: `${bin.path}:${process.env.PATH}` },
      }).done
    ).out.trim();
  return { repo, shell };
}

test("completes commands, flags, their values, series and branches", async () => {
  const { repo } = await withSeries();
  const words = async (line) =>
    (await repo.ok(["completion", "words", "--", ...line.split(" ")])).out.trim();
  const cases = {
    gra: "graduate",
    "apply --pi": "--pick",
    "apply --fixups s": "squash\nskip",
    "apply -s th": "three-changes",
    "mark three rej": "rejected",
    "apply x --onto m": "master",
  };
  expect(await Promise.all(Object.keys(cases).map(words))).toEqual(Object.values(cases));
});

test("bash completes a series id", async () => {
  const script =
    'eval "$(reroll completion bash)"; COMP_WORDS=(reroll show th); COMP_CWORD=2; _reroll; echo $COMPREPLY';
  expect(await (await withSeries()).shell("bash", script)).toBe("three-changes");
});

needing("zsh", "fish")("zsh and fish", () => {
  test("complete a series id", async () => {
    const { shell } = await withSeries();
    const zsh =
      'compdef() { :; }; compadd() { print -l $found; }; eval "$(reroll completion zsh)"; words=(reroll show th); CURRENT=3; _reroll';
    expect(await shell("zsh", zsh)).toBe("three-changes");
    expect(
      await shell("fish", "reroll completion fish | source; complete -C 'reroll show th'"),
    ).toBe("three-changes");
  });
});
