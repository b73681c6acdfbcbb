export interface Envelope {
  from: string;
  to: string[];
}

export interface Rejection {
  address: string;
  reason: string;
  /** The server asks to try again later. */
  temporary: boolean;
}

/** What became of one mail. `unknown` means that it went out and no answer came back. */
export type Fate =
  | { fate: "accepted"; reply: string; rejected: Rejection[] }
  | { fate: "refused"; reason: string; temporary: boolean; rejected: Rejection[] }
  | { fate: "unknown"; reason: string };

/** A way for mail to leave. */
export interface Mailer {
  readonly takes8Bit: boolean;
  /** Calls `beforeData` at the last moment when the mail is sure not to have left. */
  send(envelope: Envelope, raw: Buffer, beforeData: () => void): Promise<Fate>;
  close(): void;
}
