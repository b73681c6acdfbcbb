import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { configError, messageOf } from "../../common/errors.ts";
import { type Config, expandHome } from "../../git/config.ts";
import { decodeFile } from "../../mail/charset.ts";

type Parser = (text: string) => [string, string][];

const lines =
  (pattern: RegExp, clean = (value: string) => value): Parser =>
  (text) =>
    [...text.matchAll(pattern)].map(([, name = "", value = ""]) => [name, clean(value)]);

const unfolded =
  (parser: Parser, breaks: RegExp): Parser =>
  (text) =>
    parser(text.replace(breaks, " "));

/** Each gives an alias's addresses as one comma-separated list. */
const FORMATS = {
  mutt: lines(/^[ \t]*alias\s+(?:-group\s+\S+\s+)*(\S+)[ \t]+([^#\n]*)/gm, (value) =>
    value.replaceAll('\\"', '"'),
  ),
  mailrc: lines(/^alias\s+(\S+)[ \t]+(.*)/gm, (value) =>
    [...value.matchAll(/"([^"]*)"|'([^']*)'|(\S+)/g)]
      .map((word) => word[1] ?? word[2] ?? word[3])
      .join(", "),
  ),
  pine: unfolded(lines(/^(\S+)\t[^\t\n]*\t *\(?([^\t\n]+?)\)?(?:\t.*)?$/gm), /\n +/g),
  elm: lines(/^(\S+)\s+=\s[^=\n]*=\s(.*)/gm),
  sendmail: unfolded(lines(/^([^\s#:]+)[ \t]*:[ \t]*([^|/:\s].*)/gm), /\\\n|\n[ \t]+/g),
  gnus: lines(/\(define-mail-alias\s+"(\S+?)"\s+"([^"]+)"\)/g),
} satisfies Record<string, Parser>;

/** The aliases in `sendemail.aliasesFile`. */
export function readAliases(config: Config, cwd: string): Map<string, string> {
  const files = config.all("sendemail.aliasesFile");
  const type = config.choice(
    "sendemail.aliasFileType",
    Object.keys(FORMATS) as (keyof typeof FORMATS)[],
  );
  if (!type) return new Map();
  return new Map(
    files.flatMap((file) => {
      try {
        return FORMATS[type](decodeFile(readFileSync(resolve(cwd, expandHome(file)))));
      } catch (error) {
        throw configError(
          `cannot read the aliases: ${messageOf(error)}`,
          "Correct sendemail.aliasesFile.",
        );
      }
    }),
  );
}
