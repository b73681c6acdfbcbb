import { elementBeingRead, isOnScreen } from "./place.ts";

export const KEYS = [
  ["j / k", "next or previous line, comment or row"],
  ["J / K", "select more lines or fewer"],
  ["c or Enter", "comment on the line, or on the selected lines"],
  ["Esc", "leave the field; what you typed is kept"],
  ["n / p", "next or previous open comment, in any patch"],
  ["r", "reply to the comment or mail"],
  ["d", "mark the comment as done, or as open again"],
  ["y", "put the link to the line, comment or mail in the address bar"],
  ["v", "mark the file as viewed"],
  [". / ,", "next or previous file"],
  ["] / [", "next or previous patch or page"],
  ["w", "write closing words and give tags"],
  ["f", "finish the review"],
  ["s", "unified or side by side"],
  ["/", "search"],
  ["u", "up to the series, or to the front page"],
  ["?", "this help"],
];

const STEPS: Record<string, [string, number]> = {
  j: ["item", 1],
  k: ["item", -1],
  ".": ["file", 1],
  ",": ["file", -1],
};

/** The field that Escape left, which is where the next step starts. */
let left: HTMLElement | undefined;

/** Where the keyboard is, unless the user has scrolled away from there. */
export function here(): HTMLElement | undefined {
  const active = document.activeElement as HTMLElement | null;
  const from = active === document.body && left?.isConnected ? left : active;
  return from?.matches("main *") && isOnScreen(from) ? from : undefined;
}

export function step(kind: string, by: number): HTMLElement | undefined {
  const all = [...document.querySelectorAll<HTMLElement>(`[data-nav="${kind}"]`)];
  const from = here() ?? elementBeingRead();
  const side = by > 0 ? Node.DOCUMENT_POSITION_FOLLOWING : Node.DOCUMENT_POSITION_PRECEDING;
  const onward = (one: HTMLElement) =>
    (from ? from.compareDocumentPosition(one) & side : one.getBoundingClientRect().top >= 0) &&
    one.checkVisibility();
  const target = by > 0 ? all.find(onward) : all.findLast(onward);
  target?.focus({ preventScroll: true });
  if (kind === "file") target?.closest("section")?.scrollIntoView({ block: "start" });
  else target?.scrollIntoView({ block: "nearest" });
  return target;
}

/** A key with `data-key` acts on the line, comment, file or mail that the reader is in. */
function scopedTarget(key: string): HTMLElement | undefined {
  const start = here() ?? elementBeingRead();
  for (
    let scope = start?.closest("[data-keys]");
    scope;
    scope = scope.parentElement?.closest("[data-keys]")
  )
    if (scope.getAttribute("data-keys")?.includes(key))
      return scope.querySelector<HTMLElement>(`[data-key="${CSS.escape(key)}"]`) ?? undefined;
  return undefined;
}

/** Elements say which key is theirs: with `data-nav` on the whole page, or with `data-key`. */
export function listenForKeys(): void {
  addEventListener("keydown", (event) => {
    const { key, ctrlKey, metaKey, altKey } = event;
    const on = event.target as HTMLElement;
    const typing = on.matches("input:not([type=checkbox]), textarea, select");
    if (typing && key === "Escape") {
      left = on;
      on.blur();
    }
    // AltGr, which some keyboards need for the brackets, comes as Ctrl and Alt.
    const isChord = metaKey || ctrlKey !== altKey;
    if (typing || isChord || event.defaultPrevented || document.querySelector("dialog[open]"))
      return;
    const move = STEPS[key];
    const target =
      key.length === 1 &&
      (scopedTarget(key) ?? document.querySelector<HTMLElement>(`[data-nav="${CSS.escape(key)}"]`));
    if (move) step(...move);
    else if (target instanceof HTMLInputElement && target.type === "search") target.focus();
    else if (target) target.click();
    if (move || target) event.preventDefault();
  });
}
