import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { userInfo } from "node:os";
import { ImapFlow } from "imapflow";
import { bytes } from "./mail.ts";
import { findProgram, until } from "./needs.ts";
import { folder } from "./repo.ts";
import { certificate } from "./tls.ts";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

function answers(port) {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "data")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

function configuration(home, port, tlsPort) {
  const asRoot = process.getuid() === 0;
  const user = asRoot ? "nobody" : userInfo().username;
  const group = execFileSync("id", ["-gn", user], { encoding: "utf8" }).trim();
  mkdirSync(`${home}/mail`);
  chmodSync(home, 0o755);
  execFileSync("chown", [`${user}:${group}`, `${home}/mail`]);
  const unprivileged = `default_internal_user = ${user}\ndefault_internal_group = ${group}\ndefault_login_user = ${user}\nservice anvil {\nchroot =\n}\n`;
  return `${asRoot ? "" : unprivileged}
base_dir = ${home}/run
state_dir = ${home}/state
log_path = ${home}/log
protocols = imap
listen = 127.0.0.1
ssl = yes
ssl_cert = <${certificate().certPath}
ssl_key = <${certificate().keyPath}
disable_plaintext_auth = no
auth_failure_delay = 0
auth_mechanisms = plain login xoauth2
first_valid_uid = 1
mail_fsync = never
mail_location = maildir:~/Maildir:LAYOUT=fs
passdb {\ndriver = static\nargs = password=test\n}
userdb {\ndriver = static\nargs = uid=${user} gid=${group} home=${home}/mail/%u\n}
service anvil {\nunix_listener anvil-auth-penalty {\nmode = 0\n}\n}
service imap-login {\nchroot =\ninet_listener imap {\nport = ${port}\n}\ninet_listener imaps {\nport = ${tlsPort}\n}\n}
`;
}

/** A real Dovecot. Every user has the password `test`. */
export async function startDovecot() {
  const [home, port, tlsPort] = [folder(), await freePort(), await freePort()];
  writeFileSync(`${home}/dovecot.conf`, configuration(home, port, tlsPort));
  let [server, users] = [null, 0];
  const dovecot = {
    port,
    tlsPort,
    async start() {
      server = spawn(findProgram("dovecot"), ["-F", "-c", `${home}/dovecot.conf`], {
        stdio: "ignore",
        detached: true,
      });
      await until(() => answers(port), "Dovecot");
    },
    /** Ends the server and all its connections at once. */
    async kill() {
      process.kill(-server.pid, "SIGKILL");
      await once(server, "exit");
      writeFileSync(`${home}/run/master.pid`, "");
    },
    mailbox: () => new Mailbox(`user${++users}`, port),
  };
  await dovecot.start();
  return dovecot;
}

class Mailbox {
  constructor(user, port) {
    Object.assign(this, { user, port });
    this.settings = {
      "imap.host": "imap://127.0.0.1",
      "imap.port": port,
      "imap.user": user,
      "imap.pass": "test",
      "imap.sslCertPath": certificate().certPath,
    };
  }

  async use(action) {
    const client = new ImapFlow({
      host: "127.0.0.1",
      port: this.port,
      auth: { user: this.user, pass: "test" },
      logger: false,
      doSTARTTLS: false,
    });
    await client.connect();
    return action(client).finally(() => client.logout());
  }

  deliver(mails, name = "INBOX") {
    return this.use(async (client) => {
      if (name !== "INBOX") await client.mailboxCreate(name);
      for (const text of mails) await client.append(name, bytes(text.replace(/\r?\n/g, "\r\n")));
    });
  }

  /** Each mail's flags and subject. Looking changes nothing. */
  list(name = "INBOX") {
    return this.use(async (client) => {
      const { exists } = await client.mailboxOpen(name, { readOnly: true });
      const all = exists > 0 ? await client.fetchAll("1:*", { flags: true, envelope: true }) : [];
      return all.map(({ flags, envelope }) => ({
        flags: [...flags].sort(),
        subject: envelope.subject,
      }));
    });
  }
}

/** Passes connections on to a port, and tells `onBytes` how much the server has sent in all. */
export async function startRelay(port, onBytes) {
  let total = 0;
  const relay = createServer((client) => {
    const server = connect(port, "127.0.0.1");
    const cut = () => [client, server].map((socket) => socket.destroy());
    for (const socket of [client, server]) socket.on("error", cut).on("close", cut);
    client.pipe(server).pipe(client);
    server.on("data", (data) => {
      total += data.length;
      onBytes(total, cut);
    });
  });
  await once(relay.listen(0, "127.0.0.1").unref(), "listening");
  return relay.address().port;
}
