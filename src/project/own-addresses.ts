import type { Config } from "../git/config.ts";

/** Every address that the user commits or sends under, in lower case. */
export function ownAddresses(config: Config): Set<string> {
  const froms = config.keys().filter((key) => /^sendemail\.(.*\.)?from$/.test(key));
  const keys = ["user.email", "author.email", "committer.email", ...froms];
  const { GIT_AUTHOR_EMAIL = "", GIT_COMMITTER_EMAIL = "", EMAIL = "" } = process.env;
  const text = [
    ...keys.flatMap((key) => config.get(key) ?? []),
    ...config.all("reroll.otherEmail"),
    GIT_AUTHOR_EMAIL,
    GIT_COMMITTER_EMAIL,
    EMAIL,
  ];
  return new Set(
    text
      .join(" ")
      .toLowerCase()
      .match(/[^\s<>"]+@[^\s<>"]+/g),
  );
}
