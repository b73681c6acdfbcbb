import { homedir } from "node:os";
import { configError } from "../common/errors.ts";

/** Section and key ignore case; a subsection does not. */
export function canonical(key: string): string {
  const [first, last] = [key.indexOf("."), key.lastIndexOf(".")];
  return key.slice(0, first).toLowerCase() + key.slice(first, last) + key.slice(last).toLowerCase();
}

export function parseBoolean(value: string): boolean | undefined {
  if (/^(true|yes|on|[1-9]\d*)$/i.test(value)) return true;
  return /^(false|no|off|0|)$/i.test(value) ? false : undefined;
}

export function expandHome(path: string): string {
  return path.replace(/^~(?=\/|$)/, () => homedir());
}

/** git's configuration, read once. */
export class Config {
  constructor(private readonly values: Map<string, string[]>) {}

  /** Reads what `git config --list -z` prints. */
  static parse(listing: string): Config {
    const values = new Map<string, string[]>();
    for (const entry of listing.split("\0").filter(Boolean)) {
      const at = entry.indexOf("\n");
      // A key with no `=` is true.
      const [key, value] = at < 0 ? [entry, "true"] : [entry.slice(0, at), entry.slice(at + 1)];
      values.set(key, [...(values.get(key) ?? []), value]);
    }
    return new Config(values);
  }

  /** A view in which `section.name.key` takes the place of `section.key`, as identities do. */
  preferring(section: string, name: string | undefined): Config {
    const prefix = `${section}.${name}.`;
    const chosen = [...this.values]
      .filter(([key]) => name !== undefined && key.startsWith(prefix))
      .map(([key, values]) => [`${section}.${key.slice(prefix.length)}`, values] as const);
    return new Config(new Map([...this.values, ...chosen]));
  }

  /** A view with values from flags laid over it. */
  with(overrides: Record<string, string | string[] | boolean | number | undefined>): Config {
    const given = Object.entries(overrides)
      .filter(([, value]) => value !== undefined)
      .map(([key, value]) => [canonical(key), [value].flat().map(String)] as const);
    return new Config(new Map([...this.values, ...given]));
  }

  entries(): [key: string, values: string[]][] {
    return [...this.values];
  }

  keys(): string[] {
    return [...this.values.keys()];
  }

  /** The names of a section's subsections, such as the remotes. */
  subsections(section: string): string[] {
    const names = this.keys()
      .filter((key) => key.startsWith(`${section}.`) && key.lastIndexOf(".") > section.length)
      .map((key) => key.slice(section.length + 1, key.lastIndexOf(".")));
    return [...new Set(names)];
  }

  all(key: string): string[] {
    return this.values.get(canonical(key)) ?? [];
  }

  get(key: string): string | undefined {
    return this.all(key).at(-1);
  }

  flag(key: string): boolean | undefined {
    const value = this.get(key);
    if (value === undefined) return undefined;
    return parseBoolean(value) ?? this.reject(key, "true or false");
  }

  number(key: string): number | undefined {
    const value = this.get(key);
    if (value === undefined) return undefined;
    return /^\d+$/.test(value.trim()) ? Number(value) : this.reject(key, "a whole number");
  }

  choice<T extends string>(key: string, choices: readonly T[]): T | undefined {
    const value = this.get(key)?.toLowerCase();
    if (value === undefined) return undefined;
    return (
      choices.find((choice) => choice === value) ?? this.reject(key, `one of ${choices.join(", ")}`)
    );
  }

  path(key: string): string | undefined {
    const value = this.get(key);
    return value === undefined ? undefined : expandHome(value);
  }

  private reject(key: string, wanted: string): never {
    const message = `${key} is "${this.get(key)}", but must be ${wanted}`;
    throw configError(message, `Correct it with \`git config ${key} <value>\`.`);
  }
}

const DEFAULT_TIMEOUT_S = 30;

/** How long any server may keep reroll waiting. */
export function timeoutMs(config: Config): number {
  return 1000 * (config.number("reroll.timeout") || DEFAULT_TIMEOUT_S);
}
