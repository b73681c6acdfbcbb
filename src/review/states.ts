export const STATES = [
  "new",
  "reviewing",
  "changes-requested",
  "applied",
  "merged",
  "rejected",
] as const;
export type State = (typeof STATES)[number];

export function isOpen(state: State): boolean {
  return state !== "merged" && state !== "rejected";
}
