// The project in the model. Every change adds one line that names its own place, so a tree is a set
// of lines, two changes at one place conflict, and an oracle needs no idea of diffs or merges.

import { createHash } from "node:crypto";
import { DAY, idOf, mail, reply } from "../support/mail.ts";

export const PLACES = ["a0", "a1", "a2", "a3", "b0", "b1", "b2", "b3"];
export const FILES = ["a.txt", "b.txt"];

export const change = (place, name, indent = "  ") => `${indent}change ${place} ${name}`;
export const placeOf = (line) => line.trim().split(" ")[1];
export const fileOf = (line) => `${placeOf(line)[0]}.txt`;
export const changesIn = (text) =>
  text.match(/^\s*?change .*/gm)?.map((line) => line.replace(/^\n+/, "")) ?? [];

export function render(file, changes) {
  const filler = (place, side) => [1, 2, 3, 4].map((count) => `${side} ${place} ${count}`);
  return PLACES.filter((place) => file.startsWith(place[0]))
    .flatMap((place) => [
      ...filler(place, "above"),
      ...[...new Set(changes)].filter((line) => placeOf(line) === place).sort(),
      ...filler(place, "below"),
    ])
    .map((line) => `${line}\n`)
    .join("");
}

export function blobOf(text) {
  return createHash("sha1").update(`blob ${text.length}\0${text}`).digest("hex");
}

function diffAdding(line, earlier) {
  const file = fileOf(line);
  const [before, after] = [render(file, earlier), render(file, [...earlier, line])];
  const lines = after.split("\n");
  const at = lines.indexOf(line);
  return [
    `diff --git a/${file} b/${file}`,
    `index ${blobOf(before).slice(0, 9)}..${blobOf(after).slice(0, 9)} 100644`,
    `--- a/${file}`,
    `+++ b/${file}`,
    `@@ -${at - 2},6 +${at - 2},7 @@`,
    ...lines.slice(at - 3, at + 4).map((text) => (text === line ? "+" : " ") + text),
    "",
  ].join("\n");
}

const TITLES = [
  ["Mend the lexer"],
  ["Widen the cache", "Flush on close"],
  ["Split the parser", "Quote every name", "Drop an old flag"],
];
const SERIES_PLACES = [["a0"], ["a1", "b0"], ["b1", "a2", "a0"]];

/** Each mail has its `text`; a patch also its `line`, and a reply the `tag` that it gives to `about`. */
function mailsOf(series) {
  const titles = TITLES[series];
  const total = titles.length;
  const v1 = SERIES_PLACES[series].map((place, at) => change(place, `s${series}p${at + 1}`));
  // One v2 changes nothing but whitespace.
  const v2 = v1.with(0, series === 1 ? `  ${v1[0]}` : `${v1[0]} again`);
  const v3 = v2.with(-1, `${v2.at(-1)} once more`);
  const patch = (
    name,
    lines,
    number,
    { tag, day, parent = number > 1 ? `s${series}-${name}-1` : [], counted = total > 1 },
  ) => {
    const id = `s${series}-${name}-${number}`;
    const line = lines[number - 1];
    const text = mail({
      id,
      subject: `[${tag}${counted ? ` ${number}/${total}` : ""}] ${titles[number - 1]}`,
      at: (10 * series + day) * DAY + number,
      parent,
      body: `Why.\n---\n${diffAdding(line, lines.slice(0, number - 1))}`,
    });
    return { id: idOf(id), series, name, total, line, text };
  };
  const posting = (name, lines, how) => lines.map((_, at) => patch(name, lines, at + 1, how));
  const review = (name, about, who) => {
    const from = `${who} Reviewer <${who.toLowerCase()}@example.org>`;
    const [id, tag] = [`s${series}-${name}`, `Reviewed-by: ${from}`];
    const parent = about.id.split("@")[0];
    const text = reply(id, parent, tag, { from, at: (10 * series + 8) * DAY });
    return { id: idOf(id), series, name, tag, about: about.line, text };
  };
  const first = posting("v1", v1, { tag: "PATCH", day: 0 });
  const second = posting("v2", v2, { tag: "PATCH v2", day: 3 });
  return [
    first,
    second,
    posting("resend", v1, { tag: "PATCH RESEND", day: 1 }),
    [patch("alone", v1, 1, { tag: "PATCH RESEND", day: 2, counted: false })],
    [patch("v3", v3, total, { tag: "PATCH v3", day: 4, parent: `s${series}-v2-${total}` })],
    [review("r1", first[0], "First")],
    [review("r2", first.at(-1), "Last"), review("r3", second[0], "Second")],
  ];
}

/** For each series, the mails that tend to come together. */
export const SENDINGS = [0, 1, 2].map(mailsOf);
export const MAILS = new Map(SENDINGS.flat(2).map((one) => [one.id, one]));
export const postingOf = (series, name) =>
  [...MAILS.values()].filter((one) => one.series === series && one.name === name);
