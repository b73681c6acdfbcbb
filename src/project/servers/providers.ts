// What the large mail providers publish about their servers. docs/providers.md has the sources.

import { isLoopback } from "../../transport/login.ts";

export interface Provider {
  name: string;
  /** The domains of its addresses. */
  domains: RegExp;
  /** The first is the one that `setup` uses. */
  smtpHosts: string[];
  smtpPort: number;
  /** In git's words: `ssl` is TLS from the start, and `tls` is STARTTLS. */
  encryption: "ssl" | "tls";
  imapUrl: string;
  /** The only way to log in. */
  authMethod?: "XOAUTH2";
  /** How to get the password or token. */
  loginHelp: string;
  /** It may give a mail another Message-ID, and names that in its receipt. */
  renamesMail?: boolean;
  /** It puts the account's address in From, in place of one that it does not know. */
  rewritesSender?: boolean;
  mailsPerMinute?: number;
  /** What no mail client can prevent. */
  caution?: string;
}

const MICROSOFT = {
  smtpPort: 587,
  encryption: "tls",
  imapUrl: "imaps://outlook.office365.com",
  authMethod: "XOAUTH2",
  loginHelp:
    "Microsoft needs an OAuth2 token, not a password. Install a helper that gets one, such as git-credential-outlook, and name it in credential.helper.",
  renamesMail: true,
} as const;

const PROVIDERS: Provider[] = [
  {
    name: "Gmail",
    domains: /^(gmail|googlemail)\.com$/,
    smtpHosts: ["smtp.gmail.com", "smtp.googlemail.com"],
    smtpPort: 587,
    encryption: "tls",
    imapUrl: "imaps://imap.gmail.com",
    loginHelp:
      "Gmail needs an app password, not your usual one. Turn on 2-Step Verification, then make one at https://myaccount.google.com/apppasswords.",
    rewritesSender: true,
  },
  {
    ...MICROSOFT,
    name: "Outlook",
    domains: /^((outlook|hotmail|live)\.(com?\.)?[a-z]{2,3}|(msn|windowslive)\.com)$/,
    smtpHosts: ["smtp-mail.outlook.com"],
  },
  {
    ...MICROSOFT,
    name: "Office 365",
    domains: /\.onmicrosoft\.com$/,
    smtpHosts: ["smtp.office365.com"],
    mailsPerMinute: 30,
  },
  {
    name: "Fastmail",
    domains: /^(fastmail\.(com?\.)?[a-z]{2,3}|sent\.com)$/,
    smtpHosts: ["smtp.fastmail.com"],
    smtpPort: 465,
    encryption: "ssl",
    imapUrl: "imaps://imap.fastmail.com",
    loginHelp:
      "Fastmail needs an app password, not your usual one. Make one under Settings, Privacy & Security.",
  },
  {
    name: "iCloud",
    domains: /^(icloud|me)\.com$/,
    smtpHosts: ["smtp.mail.me.com"],
    smtpPort: 587,
    encryption: "tls",
    imapUrl: "imaps://imap.mail.me.com",
    loginHelp: "iCloud needs an app-specific password, which you make in your Apple Account.",
  },
  {
    name: "Proton Mail Bridge",
    domains: /^(proton\.me|pm\.me|protonmail\.(com|ch))$/,
    // Its certificate is for this address, and not for `localhost`.
    smtpHosts: ["127.0.0.1"],
    smtpPort: 1025,
    encryption: "tls",
    imapUrl: "imap://127.0.0.1:1143",
    loginHelp:
      "Bridge has to run, and shows the password to use. Export its TLS certificate, and name cert.pem in sendemail.smtpSSLCertPath and imap.sslCertPath.",
    caution:
      "Bridge writes each mail anew. It may encrypt it, or lose its place in the thread, so try `reroll send --reflect` first.",
  },
];

export function providerOfAddress(email: string): Provider | undefined {
  const domain = email.toLowerCase().replace(/.*@/, "");
  return PROVIDERS.find(({ domains }) => domains.test(domain));
}

/** The provider behind an SMTP or IMAP server. On loopback it is a bridge or a proxy, so the login tells. */
export function providerOfServer(host: string, user = ""): Provider | undefined {
  const name = host.toLowerCase();
  const runs = ({ smtpHosts, imapUrl }: Provider) =>
    smtpHosts.includes(name) || new URL(imapUrl).hostname === name;
  return isLoopback(name) ? providerOfAddress(user) : PROVIDERS.find(runs);
}
