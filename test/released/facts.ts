/** Programs branch on the values of these fields, so the values are promised too. */
const ENUMERATED =
  /\.(baseMethod|change|code|event|evidence|kind|method|outcome|role|section|state)$/;
/** With one of these flags, a command prints something of another shape. */
const MODES = /^--(abort|continue|draft|dry-run|mine|output|send|skip)$/;

const typeOf = (value) => (value === null ? "null" : Array.isArray(value) ? "array" : typeof value);

/** What a scenario saw a build do, as lines of `<subject>: <fact>`. */
export class Facts {
  plain = new Set();
  typesByField = new Map();

  add(subject, fact) {
    this.plain.add(`${subject}: ${fact}`);
  }

  /** Notes each field of a value, by its path as jq writes it. */
  shape(subject, value, path = "") {
    if (value === undefined) return value;
    const field = `${subject}: ${path || "."}`;
    this.typesByField.set(field, (this.typesByField.get(field) ?? new Set()).add(typeOf(value)));
    if (typeOf(value) === "array")
      for (const item of value) this.shape(subject, item, `${path || "."}[]`);
    else if (typeOf(value) === "object")
      for (const [key, item] of Object.entries(value)) this.shape(subject, item, `${path}.${key}`);
    else if (ENUMERATED.test(path)) this.add(subject, `${path} may be ${JSON.stringify(value)}`);
    return value;
  }

  /** Runs a command with `--json`, requires the exit code, and notes what it printed. */
  async run(repo, command, { exits = 0, ...options } = {}) {
    const words = Array.isArray(command) ? command : command.split(" ");
    const printed = JSON.parse((await repo.exits(exits, [...words, "--json"], options)).out);
    const failure = printed.error ? [`(${printed.error.code})`] : [];
    const subject = [words[0], ...words.filter((word) => MODES.test(word)), ...failure].join(" ");
    this.add(subject, `exits with ${exits}`);
    return this.shape(subject, printed);
  }

  /** Runs a command that acts: first as a dry run, and then for real. */
  async rehearseAndRun(repo, command, options) {
    await this.run(repo, `${command} --dry-run`, options);
    return this.run(repo, `${command} --yes`, options);
  }

  /** A field's types share one line, so that a string that is now sometimes null counts as lost. */
  lines() {
    const typed = [...this.typesByField].map(
      ([field, types]) => `${field} is ${[...types].sort().join(" or ")}`,
    );
    return [...this.plain, ...typed].sort();
  }
}
