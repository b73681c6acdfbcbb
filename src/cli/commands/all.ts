import type { CommandGroup } from "../spec.ts";
import { APPLY } from "./apply.ts";
import { READ, RECEIVE } from "./receive.ts";
import { SEND } from "./send.ts";

export const GROUPS: CommandGroup[] = [RECEIVE, READ, APPLY, SEND];
