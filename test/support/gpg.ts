import { execFileSync } from "node:child_process";
import { folder } from "./repo.ts";

/** A real signing key for the test user. The result is the environment that has it. */
export function signingKey() {
  const env = { GNUPGHOME: folder() };
  const run = (program, ...args) =>
    execFileSync(program, args, { env: { ...process.env, ...env }, stdio: "ignore" });
  beforeAll(() =>
    run(
      "gpg",
      "--batch",
      "--passphrase",
      "",
      "--quick-gen-key",
      "Maintainer <maintainer@example.org>",
      "ed25519",
      "sign",
    ),
  );
  afterAll(() => run("gpgconf", "--kill", "all"));
  return env;
}
