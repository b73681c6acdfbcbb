import { serve } from "./public-inbox.ts";

export const TOKEN = "a".repeat(40);
const STATES = [
  "new",
  "under-review",
  "accepted",
  "rejected",
  "changes-requested",
  "superseded",
  "deferred",
];

/** The part of Patchwork 3.2's API that reroll uses, for the project `dev`. Its pages hold two entries. */
export async function startPatchwork(ids) {
  const patches = ids.map((id, at) => ({
    id: at + 1,
    msgid: `<${id}@example.org>`,
    state: "new",
    commit_ref: null,
    archived: false,
    delegate: null,
    results: [],
  }));
  const events = [];
  const note = (patch) =>
    events.unshift({
      id: events.length + 1,
      payload: { patch: { id: patch.id, msgid: patch.msgid } },
    });
  patches.forEach(note);
  const site = await serve((asked, response) => {
    if (patchwork.meddle?.(asked, response)) return;
    const { pathname, searchParams: query } = new URL(asked.raw, site.url);
    const send = (status, json, headers = {}) =>
      response
        .writeHead(status, { "content-type": "application/json", ...headers })
        .end(JSON.stringify(json));
    const paged = (all) => {
      const page = Number(query.get("page") ?? 1);
      query.set("page", String(page + 1));
      // Behind a proxy, the real server names a host of its own here.
      const link = `<http://elsewhere.invalid${pathname}?${query}>; rel="next"`;
      send(200, all.slice(2 * page - 2, 2 * page), all.length > 2 * page ? { link } : {});
    };
    const { authorization } = asked.headers;
    if (authorization && authorization !== `Token ${TOKEN}`)
      return send(403, { detail: "Invalid token." });
    const [, kind, id, checks] =
      /^\/api\/1\.\d\/(\w+)\/(?:(\w+)\/)?(checks\/)?$/.exec(pathname) ?? [];
    const inProject = (all) => (query.get("project") === "dev" ? all : []);
    const patch = patches[Number(id) - 1];
    if (kind === "projects" && id === "dev") return send(200, { id: 1 });
    if (kind === "events") return paged(inProject(events));
    if (kind === "patches" && !id)
      return paged(inProject(patches).filter(({ msgid }) => msgid === `<${query.get("msgid")}>`));
    if (kind !== "patches" || !patch) return send(404, { detail: "Not found." });
    if (checks) return paged(patch.results);
    if (asked.method !== "PATCH") return send(200, patch);
    const fields = JSON.parse(asked.body);
    if (!authorization)
      return send(403, { detail: "Authentication credentials were not provided." });
    if (!STATES.includes(fields.state))
      return send(400, {
        state: [`Invalid state ${fields.state}. Expected one of: ${STATES.join(", ")}.`],
      });
    note(Object.assign(patch, fields));
    send(200, patch);
  });
  const byName = (name) => patches[ids.indexOf(name)];
  const patchwork = {
    ...site,
    meddle: undefined,
    settings: { "pw.server": `${site.url}/api/1.2`, "pw.project": "dev", "pw.token": TOKEN },
    states: () => patches.map(({ state }) => state),
    get: byName,
    set: (name, fields) => note(Object.assign(byName(name), fields)),
    check(name, context, state) {
      const patch = byName(name);
      const date = new Date(events.length * 1000).toISOString();
      patch.results.push({
        id: events.length,
        user: { id: 1 },
        date,
        context,
        state,
        description: "Its words",
      });
      note(patch);
    },
    writes: () => site.requests.filter(({ method }) => method === "PATCH").length,
  };
  return patchwork;
}
