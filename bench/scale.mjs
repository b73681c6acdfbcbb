// Ten times the input, against a tenth of it.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { crowd, deepThread, list, longSeries, writeMbox } from "./generate.mjs";
import { REROLL, report, repository, time, weigh, work } from "./tools.mjs";

const SHAPES = [
  ["Import 350,000 mails", list, 350_000],
  ["Import 5,000 patches with one title and file", crowd, 5000],
  ["Import and read a thread 5,000 deep", deepThread, 5000, "thread rework"],
  ["Import and apply a series of 1,000", longSeries, 1000, "apply rework"],
];

export async function scaling() {
  for (const [what, make, size, then] of SHAPES) {
    const results = [];
    for (const count of [size / 10, size]) {
      const repo = await repository("scale");
      const imported = await weigh(
        `${REROLL} import ${writeMbox(join(work, "scale.mbox"), make(count))}`,
        repo,
      );
      const more = then ? (await time(`${REROLL} ${then}`, repo)).seconds : 0;
      results.push({ ...imported, seconds: imported.seconds + more });
      rmSync(repo, { recursive: true });
    }
    const [tenth, whole] = results;
    report(
      what,
      whole.seconds,
      "a tenth of it",
      tenth.seconds,
      `the import takes ${whole.megabytes} MB, against ${tenth.megabytes} MB`,
    );
  }
}
