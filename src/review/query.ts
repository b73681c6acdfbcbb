import { parseSince } from "../common/dates.ts";
import { usageError } from "../common/errors.ts";
import { isOpen, type SeriesListing, STATES } from "../series/states.ts";
import { seriesMatching, type Term } from "../store/search.ts";
import type { Database } from "../store/sqlite/database.ts";

type Test = (series: SeriesListing) => boolean;

/** A term that only git and the user's marks can answer. */
interface StateTerm {
  field: "state" | "is";
  value: string;
  negated?: boolean;
}

/** All groups must hold, and of each group one term. So `OR` joins only its neighbours. */
export interface Query {
  groups: (Term | StateTerm)[][];
  warnings: string[];
}

const MOST_TERMS = 100;
const FIELDS = ["from", "to", "subject", "path", "since", "state", "is"];
const TERM = /(-(?=[^\s-]))?(?:([a-z]+):(?=[^\s/:]))?(?:"([^"]*)"|(\S+))/gi;

const TESTS: Record<string, Test> = {
  ...Object.fromEntries(STATES.map((name) => [name, ({ state }: SeriesListing) => state === name])),
  open: isOpen,
  superseded: ({ superseded }) => Boolean(superseded),
  foreign: ({ foreign }) => Boolean(foreign),
  reviewed: ({ reviews }) => reviews.reviewed + reviews.acked > 0,
};

const isStateTerm = (term: Term | StateTerm): term is StateTerm =>
  term.field === "state" || term.field === "is";

function toTerm(field: string, value: string, negated: boolean): Term | StateTerm {
  const term = { field, value: field === "since" ? String(parseSince(value)) : value, negated } as
    | Term
    | StateTerm;
  if (!isStateTerm(term) || Object.hasOwn(TESTS, value)) return term;
  throw usageError(
    `"${field}:${value}" is not known`,
    `Choose from: ${Object.keys(TESTS).join(", ")}.`,
  );
}

export function parseQuery(text: string): Query {
  const words = [...text.replace(/(^|\s)(-?path):\//g, "$1$2:").matchAll(TERM)];
  if (words.length > MOST_TERMS) throw usageError(`a query may have up to ${MOST_TERMS} terms`);
  const query: Query = { groups: [], warnings: [] };
  let [joins, negates] = [false, false];
  for (const [at, [whole, minus, named, quoted, bare]] of words.entries()) {
    const field = named?.toLowerCase();
    if (/^\(+-?[a-z]+:/.test(whole))
      query.warnings.push("a query has no brackets; OR joins the terms next to it");
    // With nothing to work on, an operator is a word like any other.
    const isLast = at === words.length - 1;
    if (whole === "OR" && query.groups.length > 0 && !isLast) joins = true;
    else if (whole === "NOT" && !isLast) negates = !negates;
    else if ((quoted ?? bare ?? "").trim()) {
      const isKnown = FIELDS.includes(field ?? "");
      const value = `${field && !isKnown ? `${field}:` : ""}${quoted ?? bare}`;
      if (field && !isKnown)
        query.warnings.push(
          `"${field}:" is not a field, so "${value}" is searched as text; the fields are ${FIELDS.join(", ")}`,
        );
      const term = toTerm(isKnown ? (field as string) : "word", value, negates !== Boolean(minus));
      if (joins) query.groups.at(-1)?.push(term);
      else query.groups.push([term]);
      [joins, negates] = [false, false];
    }
  }
  return query;
}

/** Whether the query asks for series of this kind by name, so that they must not be hidden. */
export function asksFor({ groups }: Query, ...names: string[]): boolean {
  return groups
    .flat()
    .some((term) => isStateTerm(term) && names.includes(`${term.negated ? "-" : ""}${term.value}`));
}

/** Splits a query into what the store can answer, and a test for the rest. */
export function planQuery(db: Database, { groups }: Query): { groups: Term[][]; holds: Test } {
  const testOf = (term: Term | StateTerm): Test => {
    if (isStateTerm(term)) return (series) => TESTS[term.value]?.(series) !== term.negated;
    const ids = seriesMatching(db, term);
    return ({ id }) => ids.has(id);
  };
  const tests = groups.filter((group) => group.some(isStateTerm)).map((group) => group.map(testOf));
  return {
    groups: groups.filter((group) => !group.some(isStateTerm)) as Term[][],
    holds: (series) => tests.every((group) => group.some((test) => test(series))),
  };
}
