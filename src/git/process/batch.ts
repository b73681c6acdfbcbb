import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { gitError, type RerollError } from "../../common/errors.ts";
import { type RunOptions, start } from "./run.ts";

export interface Answer {
  line: string;
  body: Buffer;
}

/** A git command that stays running and answers one request after another, in order. */
export class Batch {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly waiting: { resolve(answer: Answer): void; reject(error: Error): void }[] = [];
  private chunks: Buffer[] = [];
  private held = 0;
  private needed = 1;
  private stderr = "";
  failure: RerollError | undefined;

  /** `bodySize` reads from an answer's first line how many bytes follow it. */
  constructor(
    args: string[],
    options: RunOptions,
    private readonly bodySize: (line: string) => number | undefined = () => undefined,
  ) {
    this.child = start("git", args, options);
    this.child.stdout.on("data", (chunk: Buffer) => this.receive(chunk));
    this.child.stderr.on("data", (chunk) => {
      this.stderr = `${this.stderr}${chunk}`.slice(-2000);
    });
    const fail = () => {
      this.failure = gitError(`git ${args[0]} stopped: ${this.stderr.trim()}`);
      for (const { reject } of this.waiting.splice(0)) reject(this.failure);
    };
    this.child.on("error", fail).on("close", fail);
  }

  request(input: Buffer | string): Promise<Answer> {
    if (this.failure) return Promise.reject(this.failure);
    this.child.stdin.write(input);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.held += chunk.length;
    if (this.held < this.needed) return;
    let data = this.chunks.length > 1 ? Buffer.concat(this.chunks) : chunk;
    this.needed = 1;
    for (let end = data.indexOf(10); end >= 0; end = data.indexOf(10)) {
      const line = data.toString("utf8", 0, end);
      const size = this.bodySize(line);
      const length = end + 1 + (size === undefined ? 0 : size + 1);
      if (data.length < length) {
        this.needed = length;
        break;
      }
      this.waiting.shift()?.resolve({ line, body: data.subarray(end + 1, end + 1 + (size ?? 0)) });
      data = data.subarray(length);
    }
    this.chunks = data.length > 0 ? [data] : [];
    this.held = data.length;
  }

  close(): void {
    this.child.stdin.end();
  }
}

export interface GitObject {
  oid: string;
  type: string;
  body: Buffer;
}

/** Reads objects by name through one `git cat-file`. */
export class ObjectReader extends Batch {
  constructor(options: RunOptions) {
    super(["cat-file", "--batch"], options, (line) => {
      const size = /^[0-9a-f]{40,64} \w+ (\d+)$/.exec(line)?.[1];
      return size === undefined ? undefined : Number(size);
    });
  }

  async read(name: string): Promise<GitObject | undefined> {
    if (/[\n\r\0]/.test(name)) return undefined;
    const { line, body } = await this.request(`${name}\n`);
    const [, oid, type] = /^([0-9a-f]{40,64}) (\w+) \d+$/.exec(line) ?? [];
    return oid && type ? { oid, type, body } : undefined;
  }
}
