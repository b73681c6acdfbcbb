// Where the reader is on a page, and how to get there while the page is still being drawn.

/** What an entry of the history remembers. A long diff changes height as it is drawn, so an element is surer than `top`. */
interface Place {
  top: number;
  anchor?: string;
  offset?: number;
}

const PATIENCE_MS = 20_000;
const REST_MS = 150;
/** Just below the bars that stick to the top. */
const READING_LINE = 110;

let frame = 0;
let resting: ReturnType<typeof setTimeout> | undefined;

function stopWaiting(): void {
  cancelAnimationFrame(frame);
  frame = 0;
}

/** Tries until `attempt` says that it is done, or the user does something else. */
function whenReady(attempt: () => boolean): void {
  stopWaiting();
  const end = performance.now() + PATIENCE_MS;
  const again = () => {
    frame = attempt() || performance.now() > end ? 0 : requestAnimationFrame(again);
  };
  // What has just been changed is drawn first.
  queueMicrotask(again);
}

export function focusSoon(selector: string): void {
  whenReady(() => {
    const element = document.querySelector<HTMLElement>(selector);
    element?.focus();
    return Boolean(element);
  });
}

export function isOnScreen(element: Element): boolean {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

/** The line, comment or mail at the top of the screen. */
export function elementBeingRead(): HTMLElement | undefined {
  const found = document.elementFromPoint(innerWidth * 0.8, READING_LINE);
  return found?.closest<HTMLElement>("[data-place]") ?? undefined;
}

export function rememberPlace(): void {
  clearTimeout(resting);
  if (frame) return;
  const element = elementBeingRead();
  const place: Place = {
    top: scrollY,
    anchor: element?.id || undefined,
    offset: element?.getBoundingClientRect().top,
  };
  history.replaceState(place, "");
}

function focusStop(element: HTMLElement): void {
  const stop = element.matches("[tabindex]") ? element : element.querySelector("[data-nav]");
  (stop as HTMLElement | null)?.focus({ preventScroll: true });
}

/** The id of the element that the page has to draw, so that it can be gone to. */
export function wantedId(): string | undefined {
  const place: Place | null = history.state;
  return place ? place.anchor : /^#(L\d+|\w+)/.exec(location.hash)?.[1];
}

/** Goes to where the reader was on this entry of the history, else to what its address names. */
export function arrive(): void {
  clearTimeout(resting);
  const [place, id] = [history.state as Place | null, wantedId()];
  whenReady(() => {
    if (!place && !id) return true;
    const element = id ? document.getElementById(id) : undefined;
    if (place && element) scrollBy(0, element.getBoundingClientRect().top - (place.offset ?? 0));
    else if (place) scrollTo(0, place.top);
    else if (element) {
      element.scrollIntoView({ block: element.matches(".row") ? "center" : "start" });
      focusStop(element);
    }
    return id ? Boolean(element) : Math.abs(scrollY - (place?.top ?? 0)) < 2;
  });
}

export function keepPlaces(): void {
  history.scrollRestoration = "manual";
  addEventListener("scroll", () => {
    clearTimeout(resting);
    resting = setTimeout(rememberPlace, REST_MS);
  });
  for (const name of ["wheel", "pointerdown", "keydown"])
    addEventListener(name, stopWaiting, { capture: true, passive: true });
}

/** Makes a change that moves all lines, and keeps the reader and the keyboard at theirs. */
export function keepingPlace(change: () => void): void {
  const focused = document.activeElement?.closest<HTMLElement>("[data-place]");
  const from = focused && isOnScreen(focused) ? focused : elementBeingRead();
  const [id, top] = [from?.id, from?.getBoundingClientRect().top ?? 0];
  change();
  requestAnimationFrame(() => {
    const element = id ? document.getElementById(id) : undefined;
    if (!element) return;
    scrollBy(0, element.getBoundingClientRect().top - top);
    if (focused === from) focusStop(element);
  });
}
