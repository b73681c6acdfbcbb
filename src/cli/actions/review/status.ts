import { age, DAY, nowSeconds } from "../../../common/dates.ts";
import { groupBy, present, range } from "../../../common/util.ts";
import { shortSeriesId } from "../../../project/select.ts";
import { STATUS_HEADINGS, type StatusItem } from "../../../review/status/item.ts";
import { readStatus, type Status } from "../../../review/status/status.ts";
import type { Action } from "../../shared/spec.ts";
import { cut, table, widest, width } from "../../shared/text.ts";
import type { Paint } from "../../shared/ui.ts";

/** The prompt before and after, the line about the rest, and one for a note. */
const OTHER_LINES = 4;
const SHORTEST_TITLE = 16;

/** How many lines each group gets. They take turns, so that a long one hides no other. */
function share(sizes: number[], lines: number): number[] {
  const shares = sizes.map(() => 0);
  const turns = range(1, Math.max(0, ...sizes)).flatMap((turn) =>
    sizes.flatMap((size, at) => (size >= turn ? at : [])),
  );
  for (const at of turns.slice(0, Math.max(lines, sizes.length)))
    shares[at] = (shares[at] ?? 0) + 1;
  return shares;
}

function linesOf(items: StatusItem[], columns: number, paint: Paint): string[] {
  const room = (commands: string[]) =>
    columns - 6 - widest(items.map(({ why }) => why)) - widest(commands);
  const whole = items.map(({ next }) => next);
  // A branch's name may hold the id too, and has to stay whole.
  const brief = items.map(({ next, series = "" }) =>
    next
      .split(" ")
      .map((word, at, all) =>
        word === series && at > 1 && !/^(trailers|-b|--branch)$/.test(all[at - 1] ?? "")
          ? shortSeriesId(series)
          : word,
      )
      .join(" "),
  );
  const commands = room(whole) >= widest(items.map(({ title }) => title)) ? whole : brief;
  const titleRoom = Math.max(SHORTEST_TITLE, room(commands));
  const rows = items.map(({ title, why }, at) => [
    cut(title, titleRoom),
    why,
    commands[at] as string,
  ]);
  if (room(commands) >= SHORTEST_TITLE)
    return table(rows, [String, paint.cyan, paint.yellow]).map((line) => `  ${line}`);
  return items.map(({ title, why }, at) => {
    const command = commands[at] as string;
    const left = columns - 6 - width(why) - width(command);
    return `  ${left > 3 ? `${cut(title, left)}  ` : ""}${paint.cyan(why)}  ${paint.yellow(command)}`;
  });
}

function render({ items }: Status, rows: number, columns: number, paint: Paint): string[] {
  const groups = [...groupBy(items, ({ kind }) => kind)];
  const shares = share(
    groups.map(([, own]) => own.length),
    rows - groups.length,
  );
  const hidden = items.length - shares.reduce((sum, count) => sum + count, 0);
  return [
    ...groups.flatMap(([kind, own], at) => {
      const shown = own.slice(0, shares[at]);
      const count = shown.length < own.length ? ` (${shown.length} of ${own.length})` : "";
      return [paint.bold(STATUS_HEADINGS[kind]) + count, ...linesOf(shown, columns, paint)];
    }),
    ...present([hidden && paint.dim(`${hidden} more: reroll status --all`)]),
  ];
}

export const statusAction: Action<{ all?: boolean }> = async ({ project, ui }, _, { all }) => {
  const status = await readStatus(project, { onProgress: ui.progress });
  const screen = Number(process.env.LINES) || process.stdout.rows || 24;
  const rows = all ? Number.POSITIVE_INFINITY : screen - OTHER_LINES;
  const columns = Number.isFinite(ui.columns) || all ? ui.columns : 80;
  const draw = (safe: Status, paint: Paint) => render(safe, rows, columns, paint);
  if (all) await ui.page(status, draw);
  else ui.report(status, draw);
  if (ui.flags.json) return;
  const { items, newestMail } = status;
  if (items.length === 0) ui.say("Nothing waits for you.");
  if (!newestMail) ui.say("`reroll sync` and `reroll import` bring in mail.", "hint");
  else if (nowSeconds() - Date.parse(newestMail) / 1000 > 7 * DAY)
    ui.say(`the newest mail is ${age(newestMail)} old; \`reroll sync\` fetches more`, "note");
};
