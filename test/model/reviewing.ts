// The step that sends a review from the page, which may be killed, to a server that fails.

import { withFault } from "../support/crash.ts";
import { until } from "../support/needs.ts";
import { postingOf } from "./content.ts";
import { noMailGoesTwice } from "./oracle.ts";

/** Runs the page's server for as long as `use` takes. A call that gets no answer gives undefined. */
async function withServer({ repo }, killAt, use) {
  const web = repo.start("web --port 0", killAt ? withFault({ CRASH_AT: killAt }) : {});
  const hasEnded = () => web.child.signalCode ?? web.child.exitCode;
  await until(() => web.out.includes("\n") || hasEnded() !== null, "the page");
  const call = async (method, path, body) => {
    const { origin, search } = new URL(web.out.split("\n")[0]);
    const init = { method, body: JSON.stringify(body) };
    const answer = await fetch(`${origin}/api${path}${search}`, init).then(
      (response) => response.json(),
      () => undefined,
    );
    expect(answer?.error?.code ?? "").not.toMatch(/^(internal|git|store|usage)$/);
    return answer;
  };
  try {
    return web.out.includes("\n") ? await use(call) : undefined;
  } finally {
    web.child.kill("SIGTERM");
    await web.done;
  }
}

/** Adds a comment on each patch, then presses Send twice. `finish` ends a send that broke off. */
export async function review(world, series, killAt, finish) {
  const mails = postingOf(series, "v1");
  await world.receive(mails);
  const version = `/series/${mails[0].id}/v1`;
  world.log.push(`# reviews ${version} on the page, to be killed at step ${killAt}`);
  const remarks = [];
  await withServer(world, undefined, async (call) => {
    for (const { id } of mails) {
      remarks.push(`Remark ${++world.facts.count}.`);
      const comments = { [7 + (world.facts.count % 6)]: remarks.at(-1) };
      await call("PUT", "/drafts", { key: `0 ${id}`, comments, base: {} });
    }
  });
  await withServer(world, killAt, async (call) => {
    const { messageId } = (await call("POST", `${version}/preview`, {}))?.mails?.[0] ?? {};
    for (const _ of [1, 2]) await call("POST", `${version}/send`, { messageId });
  });
  const mayBeLost = await finish();
  const drafts = JSON.stringify(
    await withServer(world, undefined, (call) => call("GET", "/drafts")),
  );
  const isSent = (remark) => world.smtp.mails.some(({ text }) => text.includes(remark));
  const lost = remarks.filter((remark) => !isSent(remark) && !drafts.includes(remark));
  expect(lost.length).toBeLessThanOrEqual(Number(mayBeLost));
  noMailGoesTwice(world);
}
