import type { Mail } from "../corpus/mail.ts";
import type { Options } from "../options.ts";
import type { Score } from "../report.ts";

/** One way to replay a list. `folder` is empty, and the mode's to work in. */
export type Mode = (mails: Mail[], folder: string, options: Options) => Score;
