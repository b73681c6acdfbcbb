import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { mbox } from "../../support/mail.ts";
import { Repo } from "../../support/repo.ts";
import { refusal, startSmtp } from "../../support/smtp.ts";
import { BUILD } from "../build.ts";
import { changed, withDiscussion } from "./discussion.ts";

const TYPES = join(BUILD, "types");

function noteExports(facts, reroll) {
  for (const [name, value] of Object.entries(reroll))
    facts.add("library", `${name} is ${typeof value}`);
  const index = readFileSync(join(TYPES, "index.d.ts"), "utf8");
  for (const [, names] of index.matchAll(/^export (?:type )?\{([^}]*)\}/gm))
    for (const name of names.match(/\w+(?=\s*(,|$))/g))
      facts.add("library", `${name} is ${name in reroll ? "declared" : "a type"}`);
}

function noteErrorCodes(facts, { RerollError }) {
  const declared = readdirSync(TYPES, { recursive: true })
    .filter((file) => file.endsWith(".d.ts"))
    .map((file) => readFileSync(join(TYPES, file), "utf8"))
    .join("");
  for (const [, code] of /type ErrorCode =[^;]*/.exec(declared)[0].matchAll(/"(.*?)"/g))
    facts.add("error code", `${code} exits with ${new RerollError(code, "").exitCode}`);
}

/** Ways to call the library that note what a call returned, or what it threw. */
function noting(facts, reroll, project) {
  return {
    call: async (name, ...args) => facts.shape(`${name}()`, await reroll[name](project, ...args)),
    async fail(name, ...args) {
      const error = await reroll[name](project, ...args).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(reroll.RerollError);
      const { code, message, hint, details, exitCode } = error;
      return facts.shape(`${name}() throws`, { code, message, hint, details, exitCode });
    },
  };
}

async function readAndApply({ call, fail }, mails) {
  const resolve = ({ details }) =>
    new Repo(details.workTree).write("b.txt", changed("b", "both")["b.txt"]);
  await call("importMail", [mbox(mails)]);
  await call("listSeries", { states: ["new"] });
  for (const name of ["showSeries", "readThread", "diffVersions"]) await call(name, "three");
  await call("markSeries", "three", "reviewing");
  await call("applySeries", "three", { signoff: true, branch: "topic" });
  await call("listTopics");
  await call("graduate", "other", "next");
  resolve(await fail("graduate", "topic", "next"));
  await call("continueMerges");
  await call("undo");
  await fail("applySeries", "three", { onto: "other", branch: "again" });
  await call("abortStop");
  resolve(await fail("applySeries", "three", { onto: "other", branch: "again" }));
  await call("continueApply");
  await fail("sync");
}

/** The exports, the error codes, and a program that calls each function as the docs say. */
export async function library(facts) {
  const reroll = await import(pathToFileURL(join(BUILD, "index.mjs")).href);
  noteExports(facts, reroll);
  noteErrorCodes(facts, reroll);

  const smtp = await startSmtp();
  const { repo, mails } = withDiscussion();
  repo.config(smtp.settings).git("branch next");
  repo.branch("other", { "Change b otherwise": changed("b", "ours") });
  repo.branch("mine", { "Add x": { x: "x\n" }, "Add y": { y: "y\n" } });
  repo.config({ "branch.mine.description": "Add two files\n\nWhy." });
  const project = await reroll.openProject(repo.path);
  try {
    const { call, fail } = noting(facts, reroll, project);
    await readAndApply({ call, fail }, mails);
    await call("deliver", await reroll.planReply(project, "three", { tags: ["acked"] }));
    for (const way of ["continueSend", "abortSend"]) {
      smtp.take();
      smtp.fault = (stage) =>
        stage === "data" && smtp.mails.length > 0 ? refusal(451) : undefined;
      await fail(
        "deliver",
        await reroll.planSend(project, ["mine"], { resend: way === "abortSend" }),
      );
      smtp.fault = () => undefined;
      await call(way);
    }
  } finally {
    project.close();
  }
}
