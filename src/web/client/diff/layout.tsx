import { useKept } from "../shared/kept.ts";
import { keepingPlace } from "../shared/place.ts";
import { watched } from "../shared/watched.ts";

const isWide = matchMedia("(min-width: 761px)");
const width = watched();
isWide.addEventListener("change", width.changed);

const useChoice = () => useKept("side by side", false, "localStorage");

/** Whether to show diffs side by side. A narrow window has no room for that. */
export function useSplit(): boolean {
  const [split] = useChoice();
  return width.use(() => isWide.matches) && split;
}

export function LayoutButton() {
  const [split, setSplit] = useChoice();
  return (
    <button
      type="button"
      class="wide-only"
      data-nav="s"
      aria-pressed={split}
      onClick={() => keepingPlace(() => setSplit(!split))}
    >
      Side by side
    </button>
  );
}
