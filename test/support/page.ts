// The review page in Chromium, used by mouse or by keyboard alone.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { REVIEWED, reply } from "./mail.ts";
import { findProgram, needing, until } from "./needs.ts";
import { lines, ROOT, threePatches } from "./repo.ts";

const running = [];
let browser = null;

afterEach(() => Promise.all(running.splice(0).map((web) => web.stop())));

export async function serve(repo, flags = "") {
  const web = repo.start(`web${flags}`);
  const stop = (signal = "SIGTERM") => web.child.kill(signal) && web.done;
  running.push({ stop });
  await until(() => web.out.includes("\n"), "the address");
  const url = new URL(web.out.split("\n")[0]);
  /** A route's answer. */
  const call = async (path, body, method = body ? "POST" : "GET") => {
    const address = new URL(`/api${path}`, url);
    address.searchParams.set("token", url.searchParams.get("token"));
    return (await fetch(address, { method, body: JSON.stringify(body) })).json();
  };
  return { url, stop, call };
}

export function inChromium(define, ...programs) {
  needing("chromium", ...programs)("in Chromium", () => {
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath: findProgram("chromium") });
    });
    afterAll(() => browser.close());
    define();
  });
}

/** Runs a flow twice: by mouse in the light scheme, and by keyboard alone in the dark one. */
export function flow(name, run) {
  test.each([
    ["mouse", "light"],
    ["keyboard", "dark"],
  ])(`${name}, by %s`, (by, colorScheme) => run({ by, colorScheme }));
}

/** Presses keys until the keyboard is at the element: Tab, or j and k among the lines of a diff. */
async function reach(page, target) {
  for (let presses = 0; presses < 300; presses++) {
    const key = await target.evaluate((element) => {
      const active = document.activeElement;
      if (active === element) return undefined;
      const isAhead = active.compareDocumentPosition(element) & Node.DOCUMENT_POSITION_FOLLOWING;
      if (element.tabIndex < 0 && !active.matches("textarea, input, select"))
        return isAhead ? "j" : "k";
      return isAhead ? "Tab" : "Shift+Tab";
    });
    if (!key) return;
    await page.keyboard.press(key);
  }
  throw new Error(`the keyboard cannot reach ${target}`);
}

async function violations(page) {
  await page.evaluate(readFileSync(join(ROOT, "node_modules/axe-core/axe.min.js"), "utf8"));
  const rules = Object.fromEntries(
    ["label-content-name-mismatch", "target-size"].map((rule) => [rule, { enabled: true }]),
  );
  const found = await page.evaluate((options) => window.axe.run(options), { rules });
  return found.violations.map(
    ({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`,
  );
}

function handsOn(page, web, by) {
  const role = (name, kind, within = page) =>
    within.getByRole(kind, { name, exact: typeof name === "string" }).first();
  const use = async (target) => {
    if (by === "mouse") return target.click();
    await reach(page, target);
    await page.keyboard.press(
      (await target.getAttribute("type")) === "checkbox" ? "Space" : "Enter",
    );
  };
  return {
    page,
    open: (path, { url } = web) => {
      const address = new URL(path, url);
      address.searchParams.set("token", url.searchParams.get("token"));
      return page.goto(address.href);
    },
    sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    lacks: (text) => page.getByText(text).first().waitFor({ state: "hidden" }),
    press: (name, kind = "button", within = page) => use(role(name, kind, within)),
    follow: (name, within = page) => use(role(name, "link", within)),
    tick: (name, within = page) => use(role(name, "checkbox", within)),
    use,
    /** Adds to the text of a field, or of the one that has just been opened. */
    async type(text, label = undefined) {
      const field = label ? role(label, "textbox") : page.locator("textarea:focus");
      await (!label ? field.waitFor() : by === "mouse" ? field.click() : reach(page, field));
      await page.keyboard.press("Control+End");
      await page.keyboard.insertText(text);
    },
    /** Does the first by mouse, or presses the keys. */
    async either(withMouse, ...keys) {
      if (by === "mouse") await withMouse();
      else for (const key of keys) await page.keyboard.press(key);
    },
    isClean: async () => expect(await violations(page)).toEqual([]),
  };
}

/** Fails the test on any error in a page, and on any request that leaves loopback. */
export async function visit(repo, action, { by = "mouse", ...options } = {}) {
  const [web, context, faults] = [await serve(repo), await browser.newContext(options), []];
  context.setDefaultTimeout(30_000);
  context.on("weberror", (error) => faults.push(error.error().message));
  context.on("console", (line) => /Content Security/.test(line.text()) && faults.push(line.text()));
  context.on(
    "request",
    (sent) => sent.url().startsWith("http://127.0.0.1:") || faults.push(sent.url()),
  );
  const newTab = async () => handsOn(await context.newPage(), web, by);
  try {
    await action({ ...(await newTab()), web, newTab });
  } finally {
    await context.close();
  }
  expect(faults).toEqual([]);
}

/** Two versions of three patches. The first has a tag, three comments and an answer. */
export async function reviewed() {
  const { author, repo, mails } = threePatches();
  author.branch(
    "topic",
    { "Change a again": { "a.txt": lines(30, { 10: "a changed", 25: "line 25 improved" }) } },
    "topic~",
  );
  await repo.receive(
    mails,
    reply(
      "r1",
      "v1-3",
      "> -line 25\n> +a changed again\n\nAgain?\n\n> not in the patch\n\nA stray thought.",
    ),
    reply("r2", "r1", "> Again?\n\nI will mend it.", { from: "Patch Author <author@example.org>" }),
    reply("r3", "v1-1", REVIEWED),
    reply("r4", "v1-2", "> +b changed\n\nWhy does b change?", { at: 7200 }),
    author.post("master..topic", "v2", { cover: "Three changes", flags: ["-v2"] }),
  );
  return { author, repo };
}
