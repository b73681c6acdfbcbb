export const KEYS = [
  ["j / k", "next or previous row; Enter opens it, or comments on it"],
  ["n / p", "next or previous comment"],
  ["] / [", "next or previous patch"],
  ["s", "unified or side by side"],
  ["/", "search"],
  ["u", "up to the series, or to the list"],
  ["?", "this help"],
];

const STEPS: Record<string, [string, number]> = {
  j: ["item", 1],
  k: ["item", -1],
  n: ["comment", 1],
  p: ["comment", -1],
};

/** The field that Escape left, which is where the next step starts. */
let left: HTMLElement | undefined;

function step(kind: string, by: number): void {
  const all = [...document.querySelectorAll<HTMLElement>(`[data-nav="${kind}"]`)].filter((one) =>
    one.checkVisibility(),
  );
  const active = document.activeElement;
  const from = active === document.body && left?.isConnected ? left : active;
  const side = by > 0 ? Node.DOCUMENT_POSITION_FOLLOWING : Node.DOCUMENT_POSITION_PRECEDING;
  const onward = (one: HTMLElement) =>
    !from || from === document.body
      ? one.getBoundingClientRect().top >= 0
      : from.compareDocumentPosition(one) & side;
  const target = by > 0 ? all.find(onward) : all.findLast(onward);
  target?.focus({ preventScroll: true });
  target?.scrollIntoView({ block: "nearest" });
}

/** Elements say which key is theirs, with `data-nav`. */
export function listenForKeys(): void {
  addEventListener("keydown", (event) => {
    const typing = (event.target as Element).matches(
      "input:not([type=checkbox]), textarea, select",
    );
    if (typing && event.key === "Escape") {
      left = event.target as HTMLElement;
      left.blur();
    }
    if (
      typing ||
      event.ctrlKey ||
      event.metaKey ||
      event.altKey ||
      document.querySelector("dialog[open]")
    )
      return;
    const move = STEPS[event.key];
    const target =
      event.key.length === 1 &&
      [...document.querySelectorAll<HTMLElement>("[data-nav]")].find(
        ({ dataset }) => dataset.nav === event.key,
      );
    if (move) step(...move);
    else if (target instanceof HTMLInputElement) target.focus();
    else if (target) target.click();
    if (move || target) event.preventDefault();
  });
}
