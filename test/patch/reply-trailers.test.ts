import { readReplyTrailers } from "../../src/patch/reply-trailers.ts";
import { addSignoff, addTrailers } from "../../src/patch/trailers.ts";
import { REVIEWED } from "../support/mail.ts";

const SENDER = { name: "Code Reviewer", email: "reviewer@example.org" };
const read = (text) => readReplyTrailers(text, SENDER, "r@example.org");
const sure = (text) => read(text).flatMap(({ trailer, doubt }) => (doubt ? [] : trailer));
const FIXES = 'Fixes: 0123456789ab ("Make read() stop at the end")';
const URL = "https://bugs.example.org/17";

test.each([
  ['Fixes: 0123456789ab ("Make read() stop at\nthe end")', [FIXES]],
  ['Fixes: 0123456789ab ("Make read()\n stop at\n the end")', [FIXES]],
  ['Fixes: 0123456789ab\n("Make read() stop at the end")', [FIXES]],
  [`${FIXES}.`, [FIXES]],
  [`${FIXES} [1]`, [FIXES]],
  [`${FIXES} # 6.1`, [`${FIXES} # 6.1`]],
  [FIXES.replace(": ", ": commit "), [FIXES]],
  [`Closes: ${URL} [1]`, [`Closes: ${URL}`]],
  [`Closes: <${URL}>.`, [`Closes: ${URL}`]],
  [`Closes:\n${URL}`, [`Closes: ${URL}`]],
  [`${REVIEWED}.`, [REVIEWED]],
  ["Reviewed-by: Code\nReviewer <reviewer@example.org>", [REVIEWED]],
  ["Reviewed-by: Code Reviewer <reviewer at example.org>", [REVIEWED]],
  [`Fine.\n${"_".repeat(40)}\n\n${REVIEWED}`, [REVIEWED]],
  [`Fine.\n--\n${REVIEWED}`, [REVIEWED]],
  [`Looks good\n${REVIEWED}\nthanks`, [REVIEWED]],
  [`Feel free to add my\n${REVIEWED}\nto the next one.`, [REVIEWED]],
])("takes the trailer in %j", (text, trailers) => {
  expect(sure(text)).toEqual(trailers);
});

test.each([
  ["I wonder if it should carry\nCc: stable@example.org or not.", /sentence/],
  [`I would not yet give my\n${REVIEWED}\nfor this one.`, /sentence/],
  [`If you fix the issue, kindly add\n${REVIEWED.replace("Reviewed", "Reported")}`, /later fix/],
  [`I withdraw my tag:\n\n${REVIEWED}`, /refuses/],
  [`I cannot give my\n${REVIEWED}`, /refuses/],
  ["Cc: stable@example.org ?", /questions/],
  [`LGTM, ${REVIEWED}`, /middle of a line/],
  [
    `Broken by:\n\ncommit 0123456789ab\nAuthor: A <a@example.org>\n\n    Old\n\n    ${FIXES}`,
    /pasted/,
  ],
  ["Reviewed-by: Code Reviewer", /no e-mail address/],
  ['Fixes: 0123456789ab ("Make read() stop', /no end/],
])("shows the trailer in %j as doubtful", (text, reason) => {
  expect(read(text).map(({ doubt }) => doubt)).toEqual([expect.stringMatching(reason)]);
});

test.each([
  [`One nit.\n\nWith that fixed:\n\n${REVIEWED}`, "With that fixed"],
  [`If you drop the cast, you can add\n${REVIEWED}`, "If you drop the cast, you can add"],
  [`${REVIEWED} (with the typo fixed)`, "with the typo fixed"],
  [`${REVIEWED}\nonce the test is added.`, "once the test is added"],
  [`With that fixed: ${REVIEWED}`, "With that fixed"],
  [`Fix the leak and you can add\n${REVIEWED}`, "Fix the leak and you can add"],
  [`Don't forget to add my\n${REVIEWED}`, undefined],
  [`I tested it with gcc.\n${REVIEWED}`, undefined],
])("the condition of %j is %j", (text, condition) => {
  expect(read(text)).toMatchObject([{ trailer: REVIEWED, condition, doubt: undefined }]);
});

test("a trailer goes above the notes, and above a sign-off that is to stay last", () => {
  const signed = "Signed-off-by: Maintainer <maintainer@example.org>";
  expect(addTrailers("Why.\n---\nA note.", [REVIEWED])).toBe(`Why.\n\n${REVIEWED}\n---\nA note.`);
  expect(addSignoff("---\nA note.", signed)).toBe(`${signed}\n---\nA note.`);
  expect(addTrailers(`Why.\n\n${signed}`, [REVIEWED], { signoff: signed })).toBe(
    addSignoff(addTrailers("Why.", [REVIEWED]), signed),
  );
});
