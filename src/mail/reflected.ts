/** The header that marks a trial run, sent to nobody but its sender. */
export const REFLECTED = "X-Reroll-Reflected";
