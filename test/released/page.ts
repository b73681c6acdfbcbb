import { until } from "../support/needs.ts";

/** Runs `reroll web` for as long as `use` takes. `use` gets a way to call it, and what it printed. */
export async function withPage(repo, use) {
  const web = repo.start("web --json");
  try {
    await until(() => web.out.includes("\n") || web.child.exitCode !== null, "the page");
    if (!web.out.includes('"url"'))
      throw new Error(`reroll web gave no url:\n${web.out}${web.err}`);
    const printed = JSON.parse(web.out);
    const { origin, searchParams } = new URL(printed.url);
    const call = async (method, path, body) => {
      const url = new URL(path, origin);
      url.searchParams.set("token", searchParams.get("token"));
      const headers = { "Content-Type": "application/json" };
      const answer = await fetch(url, { method, headers, body: JSON.stringify(body) });
      const type = answer.headers.get("Content-Type").split(";")[0];
      const content = await (type === "application/json" ? answer.json() : answer.text());
      return { status: answer.status, type, content };
    };
    return await use(call, printed);
  } finally {
    web.child.kill("SIGINT");
    await web.done;
  }
}
