import { rmSync } from "node:fs";

export default function clean() {
  rmSync(process.env.REROLL_TEST_HOME, { recursive: true, force: true, maxRetries: 3 });
}
