import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { plural } from "../../../common/util.ts";
import type { Delivery } from "../../../send/delivery/deliver.ts";
import { loadDrafts } from "../drafts/store.ts";
import { type Failure, send, useAction } from "../shared/api.ts";
import { Button, Problem, Remarks, sentence } from "../shared/parts.tsx";
import { Link } from "../shared/router.tsx";

export function Sent({
  delivery: { sent, warnings, rejected },
  text,
}: {
  delivery: Delivery;
  text?: string;
}) {
  const box = useRef<HTMLOutputElement>(null);
  useLayoutEffect(() => void box.current?.scrollIntoView({ block: "nearest" }), []);
  const refusals = rejected.map(({ address, reason }) => `${address} was rejected: ${reason}`);
  return (
    <output ref={box}>
      <div class="notice good">
        <strong>{text ?? `${plural(sent.length, "mail")} went out.`}</strong>
        {sent.map(({ messageId, subject }) => (
          <div key={messageId}>{subject}</div>
        ))}
        {text && <Link to="/">See what else waits for you.</Link>}
      </div>
      <Remarks of={{ warnings: [...warnings, ...refusals] }} />
    </output>
  );
}

/** A send that broke off, from the page or from the command line. `title` is missing once it has ended. */
export function UnfinishedSend({ title, cause }: { title?: string; cause?: Failure }) {
  const { run, busy, result, failure: own } = useAction<Delivery>();
  const failure = own ?? (busy || result ? undefined : cause);
  const doubtful = failure?.doubtful;
  const [how, choose] = useState("continue");
  const finish = (way: string, fate?: string) => () => {
    choose(way);
    const asked = send<Delivery>("/send", { how: way, fate, doubtful });
    run(() => asked.finally(() => loadDrafts().catch(() => {})));
  };
  if (!title) return result ? <Sent delivery={result} /> : null;
  return (
    <section class="card panel" aria-label="Unfinished send">
      <h2>{sentence(title)}: only partly sent</h2>
      <Problem failure={failure} />
      <p>
        {doubtful
          ? "Look for that mail on the list or in your inbox before you go on."
          : "The rest waits as it was written. No mail goes out twice."}
      </p>
      <div class="bar wrap">
        {doubtful ? (
          <>
            <Button busy={busy} onClick={finish(how, "sent")}>
              It arrived: {how === "abort" ? "stop there" : "send the rest"}
            </Button>
            <Button busy={busy} onClick={finish(how, "lost")}>
              It did not: {how === "abort" ? "stop before it" : "send it again"}
            </Button>
          </>
        ) : (
          <Button class="primary" busy={busy} onClick={finish("continue")}>
            Send the rest
          </Button>
        )}
        {doubtful ? (
          <Button onClick={() => choose(how === "abort" ? "continue" : "abort")}>
            {how === "abort" ? "Send the rest after all…" : "Do not send the rest…"}
          </Button>
        ) : (
          <Button busy={busy} onClick={finish("abort")}>
            Do not send the rest
          </Button>
        )}
      </div>
    </section>
  );
}
