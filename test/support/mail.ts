export const REVIEWER = "Code Reviewer <reviewer@example.org>";
export const REVIEWED = `Reviewed-by: ${REVIEWER}`;
export const HOUR = 3600;
export const DAY = 24 * HOUR;

/** Mail is written here as bytes, one to a character. */
export const utf8 = (text) => Buffer.from(text).toString("latin1");
export const bytes = (text) => Buffer.from(text, "latin1");
export const idOf = (name) => `${name}@example.org`;

/** `at` is in seconds from a fixed day. `parent` is a name, or the names of all ancestors. */
export function mail({
  id,
  subject = "A subject",
  from = "Patch Author <author@example.org>",
  at = 0,
  parent = [],
  headers = [],
  body = "Text.\n",
}) {
  const parents = [parent].flat().map((name) => `<${idOf(name)}>`);
  return [
    `From: ${from}`,
    `Subject: ${subject}`,
    `Date: ${new Date((1_700_001_000 + at) * 1000).toUTCString()}`,
    ...(id ? [`Message-ID: <${idOf(id)}>`] : []),
    ...(parents.length > 0
      ? [`In-Reply-To: ${parents.at(-1)}`, `References: ${parents.join(" ")}`]
      : []),
    ...headers,
    "",
    body,
  ].join("\n");
}

export function diff(path = "file.c", added = "the new line") {
  return `diff --git a/${path} b/${path}\n--- a/${path}\n+++ b/${path}\n@@ -1,2 +1,3 @@\n first\n+${added}\n last\n`;
}

export function patch({ path, added, message = "Why.", notes = "", ...rest }) {
  return mail({
    subject: "[PATCH] A subject",
    body: `${message}\n---\n${notes}${diff(path, added)}`,
    ...rest,
  });
}

export function reply(id, parent, body, more = {}) {
  return mail({
    id,
    parent,
    body: `${body}\n`,
    from: REVIEWER,
    subject: "Re: a patch",
    at: HOUR,
    ...more,
  });
}

/** A threaded posting with one patch for each file. Its ids are `<name>-0` and up. */
export function posting(
  name,
  files,
  {
    version = 1,
    title = "The series",
    cover = true,
    at = 0,
    text = "About.\n",
    parent = [],
    change = {},
    ...rest
  } = {},
) {
  const tag = (number) => `[PATCH${version > 1 ? ` v${version}` : ""} ${number}/${files.length}]`;
  const head = `${name}-${cover ? 0 : 1}`;
  const patches = files.map((path, index) =>
    patch({
      id: `${name}-${index + 1}`,
      subject: `${tag(index + 1)} Improve ${path}`,
      path,
      added: change[path] ?? `a better ${path}`,
      at: at + index + 1,
      parent: `${name}-${index + 1}` === head ? parent : [...[parent].flat(), head],
      ...rest,
    }),
  );
  return cover
    ? [
        mail({ id: head, subject: `${tag(0)} ${title}`, at, body: text, parent, ...rest }),
        ...patches,
      ]
    : patches;
}

export function mbox(mails) {
  const entries = mails.map(
    (text) =>
      `From sender@example.org Thu Jan  1 00:00:00 1970\n${text.replace(/^(>*From )/gm, ">$1")}\n`,
  );
  return bytes(entries.join(""));
}
