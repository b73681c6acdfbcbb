import { execFileSync } from "node:child_process";
import { folder } from "./repo.ts";

/** gpg's arguments for a signing key with no passphrase. */
export const newKey = (user) => [
  "--batch",
  "--passphrase",
  "",
  "--quick-gen-key",
  user,
  "ed25519",
  "sign",
];

/** A real signing key for the test user. The result is the environment that has it. */
export function signingKey() {
  const env = { GNUPGHOME: folder() };
  const run = (program, ...args) =>
    execFileSync(program, args, { env: { ...process.env, ...env }, stdio: "ignore" });
  beforeAll(() => run("gpg", ...newKey("Maintainer <maintainer@example.org>")));
  afterAll(() => run("gpgconf", "--kill", "all"));
  return env;
}
