import type { Bytes } from "../../common/ids.ts";
import { groupBy } from "../../common/util.ts";
import type { Slot, Template } from "./readings.ts";

/** Slots that take the same option together, with what each option costs. */
interface Variable {
  places: number[];
  options: { index: number; cost: number }[];
}

/** Every reading of a file, by how unlikely it is. */
export class Readings {
  private readonly parts: Bytes[] = [];
  private readonly slots = new Map<number, Slot>();
  private readonly variables: Variable[];

  constructor(template: Template) {
    for (const part of template) {
      if (typeof part !== "string") {
        this.slots.set(this.parts.length, part);
        this.parts.push(part.options[0]?.text ?? "");
      } else if (this.parts.length === 0 || this.slots.has(this.parts.length - 1))
        this.parts.push(part);
      else this.parts[this.parts.length - 1] += part;
    }
    const singles = [...this.slots].map(([place, { options }]) => ({
      places: [place],
      options: options.map(({ cost }, index) => ({ index, cost })).slice(1),
    }));
    this.variables = [...this.habits(), ...singles].sort(
      (a, b) => (a.options[0]?.cost ?? 0) - (b.options[0]?.cost ?? 0),
    );
  }

  /** An author who wrote one slot otherwise likely wrote all of its kind so. */
  private habits(): Variable[] {
    const byKind = groupBy(this.slots, ([, { kind }]) => kind);
    const byFamily = groupBy(this.slots, ([, { kind }]) => kind.split(" ")[0]);
    const families = [...byFamily.values()].filter(
      (group) => group.length > (byKind.get(group[0]?.[1].kind ?? "")?.length ?? 0),
    );
    return [...byKind.values(), ...families]
      .filter((group) => group.length > 1)
      .map((group) => ({
        places: group.map(([place]) => place),
        options: (group[0]?.[1].options ?? [])
          .slice(1, 3)
          .map(({ cost }, at) => ({ index: at + 1, cost: Math.ceil(cost / 2) })),
      }));
  }

  /** The readings that cost exactly this much. */
  *costing(cost: number, from = 0): Generator<Bytes> {
    if (cost === 0) {
      yield this.parts.join("");
      return;
    }
    for (let at = from; at < this.variables.length; at++) {
      const { places, options } = this.variables[at] as Variable;
      if ((options[0]?.cost ?? 0) > cost) break;
      const before = places.map((place) => this.parts[place] as Bytes);
      for (const option of options.filter((one) => one.cost <= cost)) {
        for (const place of places) {
          const own = (this.slots.get(place) as Slot).options;
          // A single slot may also be the exception to a habit that was just changed.
          const taken = places.length === 1 && own[option.index]?.text === before[0];
          this.parts[place] = own[taken ? 0 : option.index]?.text ?? (this.parts[place] as Bytes);
        }
        yield* this.costing(cost - option.cost, at + 1);
      }
      for (const [index, place] of places.entries()) this.parts[place] = before[index] as Bytes;
    }
  }
}
