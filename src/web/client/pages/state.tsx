import { useState } from "preact/hooks";
import { STATES, stateText } from "../../../series/states.ts";
import { type Series, send, useAction } from "../shared/api.ts";
import { Badge, Button, Dialog, Problem } from "../shared/parts.tsx";

export function SetState({ series }: { series: Series }) {
  const [isAsking, ask] = useState(false);
  const { run, busy, failure } = useAction();
  const choice = (state: string, text = state.replace("-", " ")) => (
    <Button
      key={state}
      busy={busy}
      onClick={() =>
        run(() => send(`/series/${series.id}/state`, { state }).then(() => ask(false)))
      }
    >
      {text}
    </Button>
  );
  return (
    <>
      <Button onClick={() => ask(true)}>Set state…</Button>
      {isAsking && (
        <Dialog title="Set the state" onClose={() => ask(false)}>
          <p>
            It is now <Badge kind={stateText(series)} />. A state that you set stays until a new
            version comes, or a patch is merged or reverted.
          </p>
          <div class="bar wrap">
            {STATES.map((state) => choice(state))}
            {choice("auto", "as git says")}
          </div>
          <Problem failure={failure} />
        </Dialog>
      )}
    </>
  );
}
