import { serve } from "../../../web/server.ts";
import { wholeNumber } from "../../shared/flags.ts";
import type { Action } from "../../shared/spec.ts";
import { toJson } from "../../shared/text.ts";

export const webAction: Action<{ port?: string }> = async ({ project, ui }, _, flags) => {
  const { url, close } = await serve(project, wholeNumber("--port", flags.port));
  const ended = new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"])
      process.removeAllListeners(signal).once(signal, resolve);
  });
  ui.print(ui.flags.json ? toJson({ url }, 0) : url);
  ui.say("Open that address in a browser. Ctrl-C ends it.");
  await ended;
  close();
};
