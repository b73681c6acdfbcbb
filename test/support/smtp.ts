import { once } from "node:events";
import { SMTPServer } from "smtp-server";
import { parseMail } from "../../src/mail/mail.ts";
import { certificate } from "./tls.ts";

export const PASSWORD = "correct-horse";
const servers = [];

afterEach(() =>
  Promise.all(servers.splice(0).map((server) => new Promise((resolve) => server.close(resolve)))),
);

export const refusal = (responseCode, text = "Not now") =>
  Object.assign(new Error(text), { responseCode });

/**
 * A real SMTP server. `fault(stage, detail)` is asked at connect, auth, from, to, data (before the
 * mail is kept) and kept (after it). It may return an error, "drop" to cut the line, or a reply.
 */
export async function startSmtp({ security = "plain", login = false, ...options } = {}) {
  const smtp = { mails: [], logins: [], connections: 0, fault: () => undefined };
  const ask = async (stage, detail, session, done, proceed = () => done()) => {
    const verdict = await smtp.fault(stage, detail);
    if (verdict === "drop")
      [...server.connections].find(({ id }) => id === session.id)?._socket.destroy();
    else if (verdict instanceof Error) done(verdict);
    else proceed(verdict);
  };
  const server = new SMTPServer({
    ...(security === "plain"
      ? { disabledCommands: ["STARTTLS"], allowInsecureAuth: true }
      : { key: certificate().key, cert: certificate().cert }),
    secure: security === "tls",
    authOptional: !login,
    authMethods: ["PLAIN", "LOGIN", "XOAUTH2"],
    disableReverseLookup: true,
    closeTimeout: 50,
    onConnect: (session, done) => ask("connect", ++smtp.connections, session, done),
    onMailFrom: ({ address }, session, done) => ask("from", address, session, done),
    onRcptTo: ({ address }, session, done) => ask("to", address, session, done),
    onAuth({ username, password, accessToken, method }, session, done) {
      smtp.logins.push({ username, method, secure: session.secure });
      const right = (password ?? accessToken) === PASSWORD;
      ask("auth", username, session, done, () =>
        right ? done(null, { user: username }) : done(refusal(535, "Wrong password")),
      );
    },
    async onData(stream, session, done) {
      const raw = await stream.toArray().then(Buffer.concat, () => null);
      if (!raw) return;
      const { id, subject, parents, headers, parts } = parseMail(raw);
      const { mailFrom, rcptTo } = session.envelope;
      const received = {
        id,
        subject,
        parents,
        headers,
        raw: raw.toString("latin1"),
        text: parts[0].content,
        from: mailFrom.address,
        to: rcptTo.map(({ address }) => address),
      };
      ask("data", received, session, done, () => {
        smtp.mails.push(received);
        ask("kept", received, session, done, (text) => done(null, text));
      });
    },
    ...options,
  });
  servers.push(server.on("error", () => {}));
  await once(server.listen(0, "127.0.0.1"), "listening");
  smtp.settings = {
    "sendemail.smtpServer": "127.0.0.1",
    "sendemail.smtpServerPort": server.server.address().port,
    "sendemail.to": "list@example.org",
    ...(security !== "plain" && {
      "sendemail.smtpEncryption": security === "tls" ? "ssl" : "tls",
      "sendemail.smtpSSLCertPath": certificate().certPath,
    }),
    ...(login && { "sendemail.smtpUser": "sender", "sendemail.smtpPass": PASSWORD }),
  };
  smtp.subjects = () => smtp.mails.map(({ subject }) => subject);
  /** The mail so far, as a list would pass it on; the server then starts afresh. */
  smtp.take = () => smtp.mails.splice(0).map(({ raw }) => raw.replaceAll("\r\n", "\n"));
  return smtp;
}
