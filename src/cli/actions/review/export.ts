import { createWriteStream } from "node:fs";
import { resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { codeOf, usageError } from "../../../common/errors.ts";
import { plural } from "../../../common/util.ts";
import { makeRoomFor, noteWritten } from "../../../project/user-files.ts";
import { exportMail } from "../../../review/export.ts";
import type { Action } from "../../shared/spec.ts";

interface Flags {
  useVersion?: string;
  thread?: boolean;
  output?: string;
}

export const exportAction: Action<Flags> = async (
  { project, ui },
  [name],
  { useVersion, thread, output },
) => {
  if (!output && (process.stdout.isTTY || ui.flags.json)) {
    throw usageError(
      "raw mail cannot be written to a terminal or as JSON",
      "Pipe it to a program, or name a file with --output.",
    );
  }
  const mails = exportMail(project, name, { version: useVersion, thread });
  // An unknown series must fail before the file is emptied.
  const first = mails.next();
  let count = 0;
  function* counted() {
    for (let next = first; !next.done; next = mails.next()) {
      count++;
      yield next.value;
    }
  }
  const path = output && resolve(project.repo.cwd, output);
  if (path) ui.remark({ warnings: makeRoomFor(project, path) });
  await pipeline(counted(), path ? createWriteStream(path) : process.stdout).catch((error) => {
    if (codeOf(error) !== "EPIPE") throw error;
  });
  if (path) noteWritten(project, path);
  if (output)
    ui.report(
      { file: output, mails: count },
      ({ file }) => `Wrote ${plural(count, "mail")} to ${file}.`,
    );
};
