// Made-up mail in the shape of a busy list: series in two versions, with reviews that quote them.
import { closeSync, openSync, writeSync } from "node:fs";

const WORDS =
  "parser lexer buffer socket timer cache queue signal thread mount inode page lock path".split(
    " ",
  );
const word = (seed) => WORDS[Math.floor(Math.abs(Math.sin(seed)) * 1e6) % WORDS.length];
const person = (number) => `Person ${number % 500} <person${number % 500}@example.org>`;

function mail({ id, from, subject, time, parent, body }) {
  const answers = parent
    ? `In-Reply-To: <${parent}@example.org>\nReferences: <${parent}@example.org>\n`
    : "";
  const date = new Date((1_500_000_000 + time) * 1000).toUTCString();
  return `From: ${from}\nTo: list@example.org\nSubject: ${subject}\nDate: ${date}\nMessage-ID: <${id}@example.org>\n${answers}\n${body}\n`;
}

function diff(path, seed, count) {
  const added = Array.from(
    { length: count },
    (_, at) => `+\t${word(seed + at)}_${word(seed * at)}(${seed}, ${at});\n`,
  );
  return `diff --git a/${path} b/${path}\nnew file mode 100644\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1,${count} @@\n${added.join("")}`;
}

function* posting(series, version, total) {
  const [name, from, time] = [
    `s${series}v${version}`,
    person(series),
    series * 9000 + version * 4000,
  ];
  const tag = (number) => `[PATCH v${version} ${number}/${total}]`;
  yield mail({
    id: name,
    from,
    time,
    subject: `${tag(0)} Rework ${word(series)} ${series}`,
    body: `About the ${word(series)}.`,
  });
  for (let number = 1; number <= total; number++) {
    const subject = `${tag(number)} ${word(series)}: step ${number} of ${series}`;
    const change = diff(`${word(series)}/${series}-${number}.c`, series + number, 30 + version);
    yield mail({
      id: `${name}.${number}`,
      from,
      time: time + number,
      parent: name,
      subject,
      body: `Why.\n\nSigned-off-by: ${from}\n---\n${change}`,
    });
    const review = `${change.replace(/^/gm, "> ")}\n\nReviewed-by: ${person(series + 1)}`;
    if (total < 10)
      yield mail({
        id: `${name}.${number}r`,
        from: person(series + 1),
        time: time + 900,
        parent: `${name}.${number}`,
        subject: `Re: ${subject}`,
        body: review,
      });
  }
}

export function* list(count, first = 0) {
  let left = count;
  for (let series = first; ; series++) {
    for (const text of [1, 2].flatMap((version) => [
      ...posting(series, version, 1 + (series % 4)),
    ])) {
      if (left-- === 0) return;
      yield text;
    }
  }
}

export function* deepThread(depth) {
  yield* posting(0, 1, 1);
  for (let at = 0; at < depth; at++) {
    yield mail({
      id: `d${at}`,
      from: person(at),
      time: 9000 + at,
      parent: at > 0 ? `d${at - 1}` : "s0v1.1",
      subject: "Re: deep",
      body: "> So?\n\nSo.",
    });
  }
}

/** Patches with one title and one author, which all change one file. */
export function* crowd(count) {
  for (let at = 0; at < count; at++) {
    const [subject, body] = ["[PATCH] Update the translations", `---\n${diff("de.po", at, 3)}`];
    yield mail({ id: `c${at}`, from: person(0), time: at * 3600, subject, body });
  }
}

export const longSeries = (total) => posting(0, 1, total);

export function writeMbox(path, mails) {
  const file = openSync(path, "w");
  for (const text of mails)
    writeSync(file, `From list@example.org Thu Jan  1 00:00:00 1970\n${text}\n`);
  closeSync(file);
  return path;
}
