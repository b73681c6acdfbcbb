import { contributor } from "../../support/contributor.ts";
import { mail, REVIEWED, REVIEWER } from "../../support/mail.ts";
import { refusal } from "../../support/smtp.ts";
import { BuildRepo } from "../build.ts";

const RECIPIENTS = "--cc gone@example.org --bcc hidden@example.org";

const review = ({ id, subject }) =>
  mail({
    id: `review-${id.split("@")[0]}`,
    from: REVIEWER,
    subject: `Re: ${subject}`,
    headers: [`In-Reply-To: <${id}>`],
    body: `${REVIEWED}\n`,
  });

/** A contributor's round: a series, its reviews, answers, and sends that break off. */
export async function sending(facts) {
  const { smtp, amend, ...made } = await contributor();
  const repo = BuildRepo.of(made.repo);
  await facts.run(repo, "cover --file -", { input: "Fix things\n\nWhy.\n" });
  await facts.run(repo, "cover --show");
  await facts.run(repo, `send ${RECIPIENTS} --output ../${repo.id("HEAD")}`);
  smtp.fault = (stage, to) => (stage === "to" && to.startsWith("gone") ? refusal(550) : undefined);
  await facts.rehearseAndRun(repo, `send ${RECIPIENTS}`);

  const reviews = smtp.mails.slice(1).map(review);
  await repo.receive(reviews);
  await facts.rehearseAndRun(repo, `reply fix-things --patch 1 -m Thanks ${RECIPIENTS}`);
  amend();
  await facts.rehearseAndRun(repo, "trailers");

  // A refusal leaves no doubt about a mail; a line that is cut after the mail has gone does.
  smtp.take();
  smtp.fault = (stage) => (stage === "data" && smtp.mails.length === 1 ? refusal(451) : undefined);
  await facts.run(repo, "send --yes", { exits: 3 });
  smtp.fault = (stage) => (stage === "kept" && smtp.mails.length === 2 ? "drop" : undefined);
  await facts.run(repo, "send --continue", { exits: 3 });
  await facts.run(repo, "send --continue --assume-sent");

  amend("b", "a third time");
  smtp.take();
  await facts.run(repo, "send --yes", { exits: 3 });
  await facts.run(repo, "send --abort");
}
