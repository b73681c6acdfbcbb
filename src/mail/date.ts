export interface Timestamp {
  seconds: number;
  /** As git writes it: `+0100`. */
  zone: string;
}

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

/** The names of RFC 5322, section 4.3, and a few more that mail clients write. */
const ZONES: Record<string, string> = {
  EST: "-0500",
  EDT: "-0400",
  CST: "-0600",
  CDT: "-0500",
  MST: "-0700",
  MDT: "-0600",
  PST: "-0800",
  PDT: "-0700",
  CET: "+0100",
  CEST: "+0200",
  JST: "+0900",
};

const TIME = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d))?`;
const ZONE = String.raw`(?: ?(?:GMT|UTC)?(?<zone>[+-]\d\d:?\d\d)| (?<name>[a-z]+))?`;

/** Mail's form, then the two that `git log` prints, which turn up in in-body headers. */
const FORMS = [
  String.raw`(?<day>\d\d?)[ -](?<month>[a-z]{3})[a-z]*[ -](?<year>\d{2,4}),? ${TIME}${ZONE}`,
  String.raw`(?<month>[a-z]{3}) (?<day>\d\d?) ${TIME} (?<year>\d{4})${ZONE}`,
  String.raw`(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)[T ]${TIME}(?:\.\d+)?${ZONE}`,
].map((form) => new RegExp(form, "i"));

export function parseDate(value = ""): Timestamp | undefined {
  const text = value.slice(0, 200).replace(/\s+/g, " ");
  const found = FORMS.map((form) => form.exec(text)?.groups).find(Boolean);
  if (!found) return undefined;
  const month = Number(found.month) || MONTHS.indexOf(found.month?.toLowerCase() ?? "") + 1;
  const written = Number(found.year);
  const year = written >= 1000 ? written : written + (written < 50 ? 2000 : 1900);
  const [day, hour, minute] = [Number(found.day), Number(found.hour), Number(found.minute)];
  if (month < 1 || month > 12 || day < 1 || day > 31 || hour > 24 || minute > 59) return undefined;
  const named = found.zone?.replace(":", "") ?? ZONES[found.name?.toUpperCase() ?? ""] ?? "";
  // In a zone that cannot be, the time of day is still right to within a day.
  const zone = /^[+-](0\d|1[0-4])[0-5]\d$/.test(named) ? named : "+0000";
  const local = Date.UTC(year, month - 1, day, hour, minute, Number(found.second ?? 0)) / 1000;
  const seconds = local - zoneSeconds(zone);
  // git takes no date from 2100 on.
  return seconds >= 0 && year < 2100 ? { seconds, zone } : undefined;
}

function zoneSeconds(zone: string): number {
  const size = Number(zone.slice(1, 3)) * 3600 + Number(zone.slice(3)) * 60;
  return zone[0] === "-" ? -size : size;
}

/** The zone that lies `minutes` east of Greenwich. */
export function zoneAt(minutes: number): string {
  const size = Math.abs(minutes);
  const digits = String(Math.floor(size / 60) * 100 + (size % 60)).padStart(4, "0");
  return `${minutes < 0 ? "-" : "+"}${digits}`;
}

export function localTimestamp(seconds: number): Timestamp {
  return { seconds, zone: zoneAt(-new Date(seconds * 1000).getTimezoneOffset()) };
}

export function formatDate({ seconds, zone }: Timestamp): string {
  return new Date((seconds + zoneSeconds(zone)) * 1000).toUTCString().replace("GMT", zone);
}
