import { gitError } from "../common/errors.ts";
import type { Oid } from "../common/ids.ts";
import { complaint } from "./process/run.ts";
import { Repository } from "./repository.ts";

/**
 * Makes a tag object and no ref, so that the ref can move along with others. `git tag` always
 * writes one, so it runs in an empty repository that shares this one's objects and signing settings.
 */
export async function writeTag(
  repo: Repository,
  name: string,
  commit: Oid,
  message: string,
  sign: boolean,
): Promise<Oid> {
  const gitDir = repo.objects.scratchPath("tagging");
  const keys = repo.config.keys().filter((key) => /^(user|committer|gpg)\./.test(key));
  const settings = keys.flatMap((key) => ["-c", `${key}=${repo.config.get(key)}`]);
  const objects = await repo.text(["rev-parse", "--path-format=absolute", "--git-path", "objects"]);
  const init = ["init", "--quiet", "--bare", "--template=", `--object-format=${repo.hash}`, gitDir];
  await repo.text(init, { env: Repository.ELSEWHERE });
  const env = { ...Repository.ELSEWHERE, GIT_DIR: gitDir, GIT_OBJECT_DIRECTORY: objects };
  const how = sign ? ["--sign"] : ["--annotate", "--no-sign"];
  const outcome = await repo.attempt(
    [
      ...settings,
      "-c",
      "tag.forceSignAnnotated=false",
      "tag",
      ...how,
      "--file=-",
      "--",
      name,
      commit,
    ],
    { env, input: message },
  );
  if (outcome.code === 0)
    return (await repo.text(["rev-parse", `refs/tags/${name}`], { env })) as Oid;
  const hint = sign
    ? "Set user.signingKey (and gpg.format for an SSH key), or pass --no-sign."
    : undefined;
  throw gitError(`cannot make the tag ${name}: ${complaint(outcome)}`, hint);
}

/** The newest release under a commit. A release candidate is none. */
export async function lastRelease(repo: Repository, commit: Oid): Promise<string | undefined> {
  // Without --always, having no tag would be a failure like any other.
  const flags = ["--tags", "--always", "--abbrev=0", "--match=v[0-9]*", "--exclude=*-*"];
  const name = await repo.text(["describe", ...flags, commit]);
  return name.startsWith("v") ? name : undefined;
}

/** Without its signature. Empty for a tag that is not annotated. */
export function tagMessage(repo: Repository, ref: string): Promise<string> {
  const format = "%(if)%(taggerdate)%(then)%(contents:subject)%0a%0a%(contents:body)%(end)";
  return repo.text(["for-each-ref", `--format=${format}`, ref]);
}
