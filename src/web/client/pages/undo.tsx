import type { UndoResult } from "../../../operations/undo.ts";
import { send, useAction } from "../shared/api.ts";
import { Button, Dialog, Problem } from "../shared/parts.tsx";

/** It is about all branches, whichever series or command moved them, so it stands with the topics. */
export function Undo() {
  const { run, result, failure, busy, clear } = useAction<UndoResult & { dryRun: boolean }>();
  const undo = (dryRun: boolean) => () =>
    run(async () => ({
      ...(await send<UndoResult>("/undo", { dryRun, only: dryRun ? undefined : result?.id })),
      dryRun,
    }));
  return (
    <>
      <Button onClick={undo(true)}>Undo the last change to any branch…</Button>
      {(result || failure) && (
        <Dialog title="Undo" onClose={clear}>
          <Problem failure={failure} />
          {result && (
            <p>
              {result.dryRun ? "This takes back" : "Took back"}: {result.description}.
            </p>
          )}
          {result?.dryRun && (
            <div class="bar end">
              <Button class="primary" busy={busy} onClick={undo(false)}>
                Take it back
              </Button>
            </div>
          )}
        </Dialog>
      )}
    </>
  );
}
