import { execFileSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { newKey } from "./gpg.ts";
import { bytes } from "./mail.ts";
import { folder } from "./repo.ts";

/** Debian's programs need Debian's Python, whatever comes first on the PATH. */
const python = (program, args, options) =>
  execFileSync("/usr/bin/python3", [`/usr/bin/${program}`, ...args], {
    stdio: "pipe",
    ...options,
  }).toString("latin1");

export const patatt = (repo, args, input = "") =>
  python("patatt", args, {
    cwd: repo.path,
    env: { ...process.env, ...repo.env },
    input: bytes(input),
  });

export const patattSigned = (repo, raw) => patatt(repo, ["sign"], raw);

/** Gives the repository a key of this scheme. Returns its public half, by its path in a keyring. */
export function giveKey(repo, scheme, email = "author@example.org") {
  const home = folder();
  repo.env = { ...repo.env, XDG_DATA_HOME: home, GNUPGHOME: home };
  const run = (program, ...args) =>
    execFileSync(program, args, {
      env: { ...process.env, ...repo.env },
      stdio: "pipe",
      encoding: "utf8",
    });
  repo.config({ "user.email": email });
  const make = {
    ed25519() {
      patatt(repo, ["genkey", "-n", "mine"]);
      repo.config({ "patatt.signingkey": "ed25519:mine" });
      // Without the line end, patatt takes a key that has a slash for a symbolic link.
      return `${readFileSync(`${home}/patatt/public/mine.pub`, "utf8")}\n`;
    },
    openssh() {
      run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", `${home}/id`);
      repo.config({ "patatt.signingkey": `openssh:${home}/id` });
      return readFileSync(`${home}/id.pub`, "utf8");
    },
    openpgp() {
      run("gpg", ...newKey(`Author <${email}>`));
      repo.config({ "user.signingkey": "Author" });
      homes.push(home);
      return run("gpg", "--armor", "--export");
    },
  };
  const [local, domain] = email.split("@");
  return { [`.keys/${scheme}/${domain}/${local}/default`]: make[scheme]() };
}

const homes = [];

export function stopAgents() {
  for (const home of homes.splice(0)) execFileSync("gpgconf", ["--homedir", home, "--kill", "all"]);
}

/** A DNS server on loopback, and python3-dkim to sign for the domains whose keys it serves. */
export async function startDkim() {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 1024 });
  const file = `${folder()}/key.pem`;
  writeFileSync(file, privateKey.export({ type: "pkcs1", format: "pem" }));
  const socket = createSocket("udp4");
  const dns = {
    record: `v=DKIM1; k=rsa; p=${publicKey.export({ type: "spki", format: "der" }).toString("base64")}`,
    questions: 0,
    isSilent: false,
    settings: {},
    sign: (raw, domain = "example.org", flags = []) =>
      python("dkimsign", [...flags, "one", domain, file], { input: bytes(raw) }).replaceAll(
        "\r\n",
        "\n",
      ),
    stop: () => socket.close(),
  };
  socket.on("message", (query, { port, address }) => {
    dns.questions++;
    if (dns.isSilent) return;
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const { length } = dns.record;
    const answer =
      length > 0
        ? [0xc0, 12, 0, 16, 0, 1, 0, 0, 0, 0, 0, length + 1, length, ...bytes(dns.record)]
        : [];
    const header = [
      query[0],
      query[1],
      0x81,
      length > 0 ? 0x80 : 0x83,
      0,
      1,
      0,
      Number(length > 0),
      0,
      0,
      0,
      0,
    ];
    socket.send(Buffer.from([...header, ...question, ...answer]), port, address);
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  dns.settings = { "reroll.dnsServer": `127.0.0.1:${socket.address().port}` };
  return dns;
}
