// The whole review in one place, its mails as they will be, and the button that sends them.

import { useEffect, useRef, useState } from "preact/hooks";
import { plural, uniqueBy } from "../../../common/util.ts";
import type { Person } from "../../../mail/person.ts";
import { draftRows, draftSize } from "../../../review/draft/draft.ts";
import type { Delivery } from "../../../send/delivery/deliver.ts";
import type { Preview } from "../../../send/preview.ts";
import { DiffLines } from "../diff/lines.tsx";
import { lineId } from "../diff/sections.ts";
import { ClosingWords, TagBoxes } from "../drafts/closing.tsx";
import { keysIn, reviewKeys, useReviewSize } from "../drafts/counts.ts";
import { CommentEditor } from "../drafts/editor.tsx";
import { draftOf, loadDrafts, saveAll, useDraft, useDrafts } from "../drafts/store.ts";
import { type PageData, refresh, type Series, send, useAction, useData } from "../shared/api.ts";
import { Button, Dialog, Name, Pending, Problem, Remarks, Scrolling } from "../shared/parts.tsx";
import { Link } from "../shared/router.tsx";
import { partsOf, pathOf, tagsSent } from "./talk.ts";
import { Sent, UnfinishedSend } from "./unfinished.tsx";

type Review = PageData<"reviewPage">;
type Drafted = Pick<Review["mails"][0], "key" | "number" | "places"> & { to?: Person };

function Place({
  series,
  mail: { key, number },
  place,
}: {
  series: Series;
  mail: Drafted;
  place: Drafted["places"][0];
}) {
  const { row, quote, path, line } = place;
  if (!useDraft(key, (draft) => draftRows(draft).includes(row))) return null;
  return (
    <div class="drafted-place">
      {number !== undefined && (
        <Link class="small" to={pathOf(series, number)} at={lineId(row)}>
          {path ? `${path}${line ? `:${line}` : ""}` : "The message"}
        </Link>
      )}
      {path ? <DiffLines lines={quote} /> : <pre class="quote">{quote.join("\n")}</pre>}
      <CommentEditor
        id={`draft-${key.replace(/\W/g, "-")}-${row}`}
        draftKey={key}
        row={row}
        label={number === undefined ? "Your reply" : "Your comment"}
      />
    </div>
  );
}

function DraftedMail({ series, mail }: { series: Series; mail: Drafted }) {
  const { key, number, to, places } = mail;
  const subject = partsOf(series).find((one) => one.number === number)?.subject;
  const hasWords = useDraft(key, ({ closing }) => closing !== "");
  const [hadWords] = useState(hasWords);
  return (
    <section class="card panel">
      <h2>
        {number === undefined ? (
          <>To {to && <Name person={to} />}</>
        ) : (
          <Link to={pathOf(series, number)}>
            {number > 0 ? `Patch ${number}: ${subject}` : "On the whole series"}
          </Link>
        )}
      </h2>
      {places.map((place) => (
        <Place key={place.row} {...{ series, mail, place }} />
      ))}
      {(number !== undefined || hasWords || hadWords) && <ClosingWords draftKey={key} />}
      {number !== undefined && (
        <TagBoxes
          keys={[key]}
          sent={tagsSent(series, number)}
          label={number > 0 ? `Your tags for patch ${number}` : "Your tags for every patch"}
        />
      )}
    </section>
  );
}

function MailText({ from, mail }: { from: Person; mail: Preview["mails"][0] }) {
  const people = (list: Person[]) =>
    list.map(({ name, email }) => (name ? `${name} <${email}>` : email)).join(", ");
  const fields = [
    ["From", people([from])],
    ["To", people(mail.to)],
    ["Cc", people(mail.cc)],
    ["Bcc", people(mail.bcc)],
    ["Subject", mail.subject],
  ];
  const head = fields.flatMap(([name, value]) => (value ? `${name}: ${value}` : []));
  return (
    <div class="mail">
      <pre class="headers">{head.join("\n")}</pre>
      <pre>{mail.text}</pre>
    </div>
  );
}

export function FinishPage({ series }: { series: Series }) {
  const route = pathOf(series);
  const { data, failure } = useData<Review>(`${route}/review`);
  const size = useReviewSize(series);
  const shape = useDrafts((keys) =>
    reviewKeys(series, keys)
      .filter((key) => draftSize(draftOf(key)) > 0)
      .map((key) => `${key} ${draftRows(draftOf(key))}`)
      .join(),
  );
  useEffect(
    () =>
      void saveAll().then(
        () => refresh(/\/review$/),
        () => {},
      ),
    [shape],
  );
  // A mail stays on the page while its last word is being replaced.
  const [listed] = useState(new Map<string, Drafted>());
  const sent = useRef<Review>(undefined);
  if (data !== sent.current) for (const mail of data?.mails ?? []) listed.set(mail.key, mail);
  const preview = useAction<Preview>(/\/review$/);
  const sending = useAction<Delivery>();
  if (!data) return <Pending failure={failure} />;

  const parts = partsOf(series);
  // After a resend, what was begun on the first sending goes on there.
  const keyOf = (number: number) =>
    [...listed.values()].find((mail) => mail.number === number)?.key ??
    keysIn(series, series.selected, number)[0] ??
    "";
  const first = parts.slice(0, 1).filter(({ number }) => number === 0 || parts.length === 1);
  const always = first.map(({ number }): Drafted => ({ key: keyOf(number), number, places: [] }));
  const last = Number.MAX_SAFE_INTEGER;
  const mails = uniqueBy([...listed.values(), ...always], ({ key }) => key).sort(
    (a, b) => (a.number ?? last) - (b.number ?? last),
  );
  const open = () => {
    sending.clear();
    preview.run(() => saveAll().then(() => send(`${route}/preview`, {})));
  };
  const deliver = async () => {
    const messageId = preview.result?.mails[0]?.messageId;
    try {
      const delivery = await send<Delivery>(`${route}/send`, { messageId });
      sent.current = data;
      listed.clear();
      return delivery;
    } finally {
      await loadDrafts().catch(() => {});
      preview.clear();
    }
  };
  const count = preview.result?.mails.length ?? 0;
  return (
    <div class="finishing">
      <div class="toolbar">
        <h2 class="grow">Your review of {series.selected}</h2>
        <Button
          class={size > 0 ? "primary" : undefined}
          busy={size === 0 || preview.busy || sending.busy}
          onClick={open}
        >
          Preview mail
        </Button>
      </div>
      <UnfinishedSend title={data.unfinished} cause={sending.failure?.sent && sending.failure} />
      <Problem failure={preview.failure ?? (sending.failure?.sent ? undefined : sending.failure)} />
      {sending.busy && !preview.result && <output class="notice">Sending…</output>}
      {sending.result && <Sent delivery={sending.result} text="Your review was sent." />}
      {size === 0 && !sending.result && (
        <p class="quiet">Nothing is drafted yet. Comment on a patch's lines, or write here.</p>
      )}
      {first.length === 0 && parts.length > 1 && (
        <section class="card panel">
          <h2>On every patch</h2>
          <TagBoxes
            keys={parts.map(({ number }) => keyOf(number))}
            label="Your tags for every patch"
          />
        </section>
      )}
      {mails.map((mail) => (
        <DraftedMail key={mail.key} {...{ series, mail }} />
      ))}
      {preview.result && !preview.busy && (
        <Dialog title={count > 1 ? `Your ${count} mails` : "Your mail"} onClose={preview.clear}>
          <Remarks of={preview.result} />
          <Scrolling label="The mail as it will be sent">
            {preview.result.mails.map((mail) => (
              <MailText key={mail.messageId} from={preview.result?.from as Person} mail={mail} />
            ))}
          </Scrolling>
          <div class="bar end">
            <Button class="primary" busy={sending.busy} onClick={() => sending.run(deliver)}>
              {sending.busy ? "Sending…" : count > 1 ? `Send ${plural(count, "mail")}` : "Send"}
            </Button>
          </div>
        </Dialog>
      )}
    </div>
  );
}
