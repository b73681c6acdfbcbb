import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { inputError } from "../common/errors.ts";
import { utf16Order } from "./charset.ts";

type Chunks = AsyncIterable<Buffer>;

/** The first bytes of a stream, and the stream with them still in it. */
async function peek(chunks: Chunks, size: number): Promise<[Buffer, Chunks]> {
  const source = chunks[Symbol.asyncIterator]();
  let head: Buffer = Buffer.alloc(0);
  while (head.length < size) {
    const next = await source.next();
    if (next.done) break;
    head = head.length > 0 ? Buffer.concat([head, next.value]) : next.value;
  }
  async function* whole() {
    yield head;
    yield* { [Symbol.asyncIterator]: () => source };
  }
  return [head, whole()];
}

const OTHER_ARCHIVES: Record<string, string> = {
  "504b0304": "zip",
  fd377a58: "xz",
  "28b52ffd": "zstd",
  "425a6839": "bzip2",
  d0cf11e0: "Outlook .msg",
};

/** Undoes what saving did to a file, going by its first bytes: gzip, UTF-16, a byte-order mark. */
export async function* unpack(chunks: Chunks, gunzip = true): Chunks {
  const [head, whole] = await peek(chunks, 200);
  const archive = OTHER_ARCHIVES[head.toString("hex", 0, 4)];
  const order = utf16Order(head);
  if (archive) {
    const hint = "Unpack it, or save it as mbox or .eml, and import that.";
    throw inputError(`it is in ${archive} format`, hint);
  }
  if (/^[ -~]+\r[!-9;-~]+: /.test(head.toString("latin1", 0, 200))) {
    const hint = "Turn them into line feeds first: tr '\\r' '\\n'.";
    throw inputError("its lines end in a bare CR", hint);
  }
  if (gunzip && head[0] === 0x1f && head[1] === 0x8b) {
    // The error also reaches the reader of the stream that `pipeline` returns.
    const inflated = pipeline(Readable.from(whole), createGunzip({ chunkSize: 1 << 18 }), () => {});
    yield* unpack(inflated, false);
  } else if (order) {
    const decoder = new TextDecoder(order);
    for await (const chunk of whole) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  } else {
    let skip = head.toString("hex", 0, 3) === "efbbbf" ? 3 : 0;
    for await (const chunk of whole) {
      yield chunk.subarray(skip);
      skip = 0;
    }
  }
}
