import { REVIEW_TAGS, type ReviewTag } from "../../../common/review-tags.ts";
import { Field } from "./field.tsx";
import { changeDraft, draftOf, useDrafts } from "./store.ts";

export function ClosingWords({
  draftKey,
  id,
  label = "Closing words",
}: {
  draftKey: string;
  id?: string;
  label?: string;
}) {
  return (
    <Field
      {...{ id, draftKey, label }}
      placeholder={label}
      read={({ closing }) => closing}
      write={(draft, closing) => ({ ...draft, closing })}
      onLeave={({ parentElement }) =>
        (
          parentElement?.querySelector<HTMLElement>("fieldset input") ??
          parentElement?.querySelector("button")
        )?.focus()
      }
    />
  );
}

/** Gives or takes back each tag in all these drafts. `sent` names those that the user gave before. */
export function TagBoxes({
  keys,
  label,
  sent = [],
}: {
  keys: string[];
  label: string;
  sent?: string[];
}) {
  const names = Object.keys(REVIEW_TAGS) as ReviewTag[];
  const given = useDrafts(() =>
    names.filter((tag) => keys.every((key) => draftOf(key).tags.includes(tag))).join(),
  );
  const set = (tag: ReviewTag, isOn: boolean) => {
    for (const key of keys)
      changeDraft(key, (draft) => ({
        ...draft,
        tags: names.filter((one) => (one === tag ? isOn : draft.tags.includes(one))),
      }));
  };
  return (
    <fieldset class="bar wrap" aria-label={label}>
      {names.map((tag) => (
        <label class="field" key={tag}>
          <input
            type="checkbox"
            checked={given.includes(tag)}
            onChange={(event) => set(tag, event.currentTarget.checked)}
          />
          {REVIEW_TAGS[tag]}
          {sent.includes(REVIEW_TAGS[tag]) && <span class="quiet small">already given</span>}
        </label>
      ))}
    </fieldset>
  );
}
