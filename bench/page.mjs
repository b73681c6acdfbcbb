// The review page in Chromium: a large patch and a long series, beside a small patch and an empty page.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { REROLL, race, report, repository, start, time } from "./tools.mjs";

const ROUNDS = 7;
const TYPED = "Does this still hold when the list is empty, or when the caller has the lock?";
const AUTHOR = "Patch Author <author@example.org>";

const count = (length) => Array.from({ length }, (_, at) => at);
const code = (file, at, edit = "") =>
  `\tresult = step_${file}_${at}(state, ${at}${edit}); /* a step */`;
const source = (file, length, isChanged = () => false) =>
  count(length)
    .map((at) => `${code(file, at, isChanged(at) ? ", flags" : "")}\n`)
    .join("");

/** Of every twenty lines two change, which makes eleven lines of diff. */
const isChanged = (at) => at % 20 === 10 || at % 20 === 11;
const LARGE = { files: 10, lines: 920, comments: 10 };

function mail(id, parent, from, subject, body) {
  const answers = parent ? `In-Reply-To: <${parent}@example.org>\n` : "";
  const head = `From: ${from}\nDate: ${new Date().toUTCString()}\nSubject: ${subject}`;
  return `From bench Thu Jan  1 00:00:00 1970\n${head}\nMessage-ID: <${id}@example.org>\n${answers}\n${body}\n`;
}

const comment = (file, at) =>
  `> -${code(file, at)}\n> +${code(file, at - 1, ", flags")}\n\nWhy does step ${at} need the flags?\nIt did not before.\n`;
const review = (id, parent, comments) =>
  mail(id, parent, "Code Reviewer <reviewer@example.org>", "Re: a patch", comments.join("\n"));

async function makeStore() {
  const repo = await repository("page");
  const sizes = [
    ["small", 40],
    ...count(LARGE.files).map((at) => [`large${at}`, LARGE.lines]),
    ...count(100).map((at) => [`long${at}`, 100]),
  ];
  const write = (all, changed) => {
    for (const [name, length] of all)
      writeFileSync(join(repo, `${name}.c`), source(name, length, changed));
  };
  write(sizes);
  await time("git add . && git commit -q -m Files", repo);
  write(sizes, isChanged);
  const patch = async (id, parent, subject, paths) => {
    const { out } = await time(`git diff -- '${paths}.c'`, repo);
    return mail(id, parent, AUTHOR, subject, `Pass the flags on.\n---\n${out}`);
  };
  const mails = [
    await patch("small", "", "[PATCH] Small", "small"),
    await patch("large", "", "[PATCH] Large", "large*"),
    ...count(LARGE.files).map((file) =>
      review(
        `large-${file}`,
        "large",
        count(LARGE.comments).map((at) => comment(`large${file}`, 80 * at + 11)),
      ),
    ),
    mail("long", "", AUTHOR, "[PATCH 0/100] Long", "Many patches."),
  ];
  for (const at of count(100))
    mails.push(
      await patch(
        `long-${at}`,
        "long",
        `[PATCH ${at + 1}/100] Pass flags in long${at}`,
        `long${at}`,
      ),
      review(`long-review-${at}`, `long-${at}`, [comment(`long${at}`, 11)]),
    );
  writeFileSync(join(repo, ".git/mail"), mails.join(""));
  await time(`git checkout -q . && ${REROLL} import .git/mail && ${REROLL} list`, repo);
  return repo;
}

/** From the start of the navigation to the end of the frame that has all of `selectors`. */
async function firstScreen(page, address, selectors) {
  await page.goto(address, { waitUntil: "commit" });
  const milliseconds = await page.evaluate(
    (wanted) =>
      new Promise((resolve) => {
        const look = () =>
          wanted.every((one) => document.querySelector(one))
            ? setTimeout(() => resolve(performance.now()))
            : requestAnimationFrame(look);
        requestAnimationFrame(look);
      }),
    selectors,
  );
  // What it still asks of the server must not be counted against the next.
  await page.waitForTimeout(400);
  return { seconds: milliseconds / 1000 };
}

/** The times from each key going down to the end of the next frame, sorted. */
async function keystrokes(page) {
  await page.evaluate(() => {
    window.times = [];
    addEventListener("keydown", ({ timeStamp }) =>
      requestAnimationFrame(() =>
        setTimeout(() => window.times.push(performance.now() - timeStamp)),
      ),
    );
  });
  await page.keyboard.type(TYPED.repeat(2), { delay: 45 });
  return (await page.evaluate(() => window.times)).sort((a, b) => a - b);
}

async function typeInto(browser, address) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  if (address) {
    await page.goto(address);
    await page.locator(".row.added").first().waitFor();
    // The worst case: the reader has been through all of it, so that all of it is drawn.
    await page.evaluate(async () => {
      while (document.querySelector(".undrawn")) {
        document.querySelector(".undrawn").scrollIntoView();
        await new Promise(requestAnimationFrame);
      }
    });
    await page.locator(".row.added .add").nth(3).click();
  } else await page.setContent("<textarea></textarea>");
  await page.locator("textarea").first().click();
  const times = await keystrokes(page);
  await page.close();
  return [0.5, 0.95].map((share) => times[Math.floor(times.length * share)]);
}

export async function reviewing() {
  const [repo, { out }] = [await makeStore(), await time("command -v chromium")];
  const browser = await chromium.launch({ executablePath: out.trim() });
  const web = start(`exec ${REROLL} web`, repo);
  try {
    const url = new URL(String(await once(web.stdout, "data")).trim());
    const at = (path) => `${url.origin}/series/${path}${url.search}`;
    const cases = [
      ["a patch of 5,000 lines with 100 comments", "large/v1/1", [".row.added", ".conversation"]],
      ["a patch of a series of 100", "long/v1/50", [".row.added", ".conversation"]],
      ["the overview of a series of 100", "long", [".series .badge.open"]],
    ];
    // One tab for all, since the start of a new one would hide the differences.
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    const [small, ...times] = await race(
      ROUNDS,
      () => firstScreen(page, at("small/v1/1"), [".row.added"]),
      ...cases.map(
        ([, path, selectors]) =>
          () =>
            firstScreen(page, at(path), selectors),
      ),
    );
    for (const [index, [what]] of cases.entries())
      report(`First screen: ${what}`, times[index], "a small patch", small);
    await page.close();
    const empty = await typeInto(browser);
    const shown = ([median, slow]) => `${median.toFixed(0)} ms (95%: ${slow.toFixed(0)} ms)`;
    for (const [what, path] of cases.slice(0, 2)) {
      const own = await typeInto(browser, at(path));
      const frames = ((own[0] - empty[0]) / (1000 / 60)).toFixed(1);
      console.log(
        `| A keystroke: ${what} | ${shown(own)} | an empty page: ${shown(empty)} | ${frames} frames more |`,
      );
    }
  } finally {
    await browser.close();
    web.kill();
  }
}
