import { isAscii } from "node:buffer";
import type { Socket } from "node:net";
import { Readable } from "node:stream";
import type { ConnectionOptions } from "node:tls";
import SMTPConnection, {
  type SMTPConnectionCustomAuthContext,
} from "nodemailer/lib/smtp-connection";
import { messageOf, RerollError } from "../common/errors.ts";
import { type Login, tlsTrouble, withoutSecret } from "./login.ts";
import type { Envelope, Fate, Mailer, Rejection } from "./mailer.ts";

export interface SmtpServer {
  host: string;
  port: number;
  encryption: "none" | "starttls" | "tls";
  tls: ConnectionOptions;
  /** The name to greet the server with. */
  domain?: string;
  /** The SASL mechanisms that may be used; any usual one if empty. */
  mechanisms: string[];
  timeoutMs: number;
}

interface SmtpError extends Error {
  code?: string;
  responseCode?: number;
  response?: string;
  recipient?: string;
  rejectedErrors?: SmtpError[];
}

/** RFC 5321, section 4.5.3.2.6: giving up sooner on the answer to a mail risks sending it twice. */
const PATIENCE_AFTER_DATA = 20;

function rejections(errors: SmtpError[] = []): Rejection[] {
  return errors.map(({ recipient = "", response = "", responseCode = 500 }) => ({
    address: recipient,
    reason: response,
    temporary: responseCode < 500,
  }));
}

/** nodemailer notes the answers to RCPT in the envelope that it is given. */
interface TrackedEnvelope extends Envelope {
  size: number;
  use8BitMime: boolean;
  accepted?: string[];
  rejectedErrors?: SmtpError[];
}

/** With the list's address mistyped, the sender's own copy would use up the version's number. */
function reachesOnlySender({ from, accepted = [], rejectedErrors = [] }: TrackedEnvelope): boolean {
  const refused = rejections(rejectedErrors);
  return (
    accepted.length === 1 &&
    accepted[0] === from &&
    refused.length > 0 &&
    !refused.some(({ temporary }) => temporary)
  );
}

async function sendToken({
  method,
  auth,
  sendCommand,
}: SMTPConnectionCustomAuthContext): Promise<void> {
  const { user, pass } = auth.credentials;
  const who =
    method === "XOAUTH2"
      ? `user=${user}`
      : `n,a=${user.replaceAll("=", "=3D").replaceAll(",", "=2C")},`;
  let answer = await sendCommand(
    `AUTH ${method} ${Buffer.from(`${who}\x01auth=Bearer ${pass}\x01\x01`).toString("base64")}`,
  );
  // A refusal comes as a challenge, which has to be answered (RFC 7628, section 3.2.3).
  if (answer.status === 334) answer = await sendCommand(method === "XOAUTH2" ? "" : "AQ==");
  if (answer.status !== 235) throw new Error("the token was refused");
}

function connectError({ host, port, encryption }: SmtpServer, error: SmtpError): RerollError {
  const fail = (code: "config" | "network", why: string, hint: string) =>
    new RerollError(code, `cannot send through ${host}:${port}: ${why}`, hint);
  const check =
    "Check sendemail.smtpServer, smtpServerPort and smtpEncryption (ssl for port 465, tls for 587); `reroll doctor` tests them.";
  const trouble = tlsTrouble(error.message, "sendemail.smtpSSLCertPath", check);
  if (trouble) return fail("config", ...trouble);
  if (encryption === "starttls" && error.code === "ETLS" && error.responseCode) {
    const hint =
      "Set sendemail.smtpEncryption=ssl if it uses TLS from the start. To send a password without encryption, set reroll.allowInsecureAuth.";
    return fail("network", "it does not offer STARTTLS", hint);
  }
  return fail("network", error.message, check);
}

/** One connection, on which mails go out one after another. */
export class SmtpMailer implements Mailer {
  takes8Bit = false;
  private readonly connection: SMTPConnection;
  private onError: (error: SmtpError) => void = () => {};

  private constructor(private readonly server: SmtpServer) {
    const { host, port, encryption, tls, domain, timeoutMs } = server;
    this.connection = new SMTPConnection({
      host,
      port,
      tls,
      name: domain,
      secure: encryption === "tls",
      requireTLS: encryption === "starttls",
      ignoreTLS: encryption === "none",
      connectionTimeout: timeoutMs,
      greetingTimeout: timeoutMs,
      socketTimeout: timeoutMs,
      customAuth: { XOAUTH2: sendToken, OAUTHBEARER: sendToken },
    });
    this.connection.on("error", (error) => this.onError(error));
  }

  /** nodemailer has no public way to it, so package.json pins its version. */
  private get socket(): Socket | undefined {
    return this.connection._socket || undefined;
  }

  /** nodemailer reports some failures to the callback, and others only as an event. */
  private step<T>(
    action: (done: (error?: SmtpError | null, value?: T) => void) => void,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      this.onError = reject;
      action((error, value) => (error ? reject(error) : resolve(value as T)));
    });
  }

  static async open(server: SmtpServer, login: Login | undefined): Promise<SmtpMailer> {
    const mailer = new SmtpMailer(server);
    try {
      await mailer.step((done) => mailer.connection.connect(done));
      const greeting = mailer.connection.lastServerResponse || "";
      mailer.takes8Bit = /^250[ -]8BITMIME/im.test(greeting);
      // Without Nagle's algorithm, the end of each mail does not wait 40 ms for an ACK.
      mailer.socket?.setNoDelay(true);
      if (login) await mailer.logIn(login, greeting);
      return mailer;
    } catch (error) {
      mailer.connection.close();
      throw error instanceof RerollError ? error : connectError(server, error as SmtpError);
    }
  }

  private async logIn(login: Login, greeting: string): Promise<void> {
    const { host, mechanisms } = this.server;
    const offered = (greeting.match(/^250[ -]AUTH[ =].*/gim) ?? [])
      .join(" ")
      .toUpperCase()
      .split(/[\s=]+/);
    const usable =
      mechanisms.length > 0 ? mechanisms : ["PLAIN", "LOGIN", "CRAM-MD5", "XOAUTH2", "OAUTHBEARER"];
    const method = usable.find((name) => offered.includes(name));
    if (!method) {
      const hint =
        "Many servers offer a login only with sendemail.smtpEncryption=tls. If none is needed, unset sendemail.smtpUser.";
      throw new RerollError(
        "authentication",
        `${host} offers no login${mechanisms.length > 0 ? ` by ${usable.join(" or ")}` : ""}`,
        hint,
      );
    }
    try {
      // Without an `oauth2`, which it then never uses, nodemailer would send the token as a password.
      const auth = { method, user: login.user, pass: login.password, oauth2: {} as never };
      await this.step((done) => this.connection.login(auth, done));
    } catch (error) {
      const { responseCode = 0, response = "" } = error as SmtpError;
      if (responseCode < 500) throw new Error(withoutSecret(messageOf(error), login));
      await login.report(false);
      const hint =
        "Check sendemail.smtpUser and the password. Many providers need an app password or an OAuth2 token.";
      throw new RerollError(
        "authentication",
        `${host} refused the login of ${login.user}: ${withoutSecret(response, login)}`,
        hint,
      );
    }
    await login.report(true);
  }

  async send({ from, to }: Envelope, raw: Buffer, beforeData: () => void): Promise<Fate> {
    const { connection, server } = this;
    const patience = (factor: number) => this.socket?.setTimeout(factor * server.timeoutMs);
    let [left, failure]: [boolean, unknown] = [false, undefined];
    const envelope: TrackedEnvelope = { from, to, size: raw.length, use8BitMime: !isAscii(raw) };
    // nodemailer reads the stream only once the server has answered DATA.
    const data = new Readable({
      read() {
        if (reachesOnlySender(envelope)) {
          this.destroy(new Error("every recipient but the sender was rejected"));
          return;
        }
        try {
          beforeData();
        } catch (error) {
          failure = error;
          this.destroy(error as Error);
          return;
        }
        left = true;
        patience(PATIENCE_AFTER_DATA);
        this.push(raw);
        this.push(null);
      },
    });
    try {
      const info = await this.step<{
        response: string;
        rejectedErrors?: SmtpError[];
      }>((done) => connection.send(envelope, data, done));
      patience(1);
      return { fate: "accepted", reply: info.response, rejected: rejections(info.rejectedErrors) };
    } catch (caught) {
      connection.close();
      if (failure) throw failure;
      if (reachesOnlySender(envelope)) {
        const rejected = rejections(envelope.rejectedErrors);
        return { fate: "refused", reason: messageOf(caught), temporary: false, rejected };
      }
      const { responseCode, response, message, code, rejectedErrors } = caught as SmtpError;
      // Only an answer to the mail itself is a refusal; a farewell from a closing server is not.
      if (left && code !== "EMESSAGE") return { fate: "unknown", reason: message };
      const temporary = responseCode
        ? responseCode < 500
        : code !== "EMESSAGE" && code !== "EENVELOPE";
      return {
        fate: "refused",
        reason: response ?? message,
        temporary,
        rejected: rejections(rejectedErrors),
      };
    }
  }

  close(): void {
    this.onError = () => {};
    if (this.connection.destroyed) return;
    this.connection.quit();
    // A server that never answers QUIT must not keep the command alive.
    this.socket?.unref();
  }
}
