import { notFoundError, usageError } from "../common/errors.ts";
import { range, unique } from "../common/util.ts";

/** Reads `2`, `1-3,5` or `4-`, in rising order. `lowest` is 0 where the cover letter can be meant. */
export function patchNumbers(text: string, total: number, lowest = 1): number[] {
  const numbers = text.split(",").flatMap((item) => {
    const [, from, dash, to] = /^\s*(\d*)(-?)(\d*)\s*$/.exec(item) ?? [];
    const [first, last] = [Number(from || 1), Number(to || (dash ? total : from))];
    if ((!from && !to) || first < lowest || (to && first > last))
      throw usageError(`cannot read the patch numbers "${text}"`, "Write them as 2, 1-3,5 or 4-.");
    if (Math.max(first, last) <= total) return range(first, last);
    throw notFoundError(
      `there is no patch ${Math.max(first, last)}`,
      `The patches are numbered 1 to ${total}.`,
    );
  });
  return unique(numbers).sort((a, b) => a - b);
}
