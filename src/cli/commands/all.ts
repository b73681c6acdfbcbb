import type { CommandGroup } from "../shared/spec.ts";
import { APPLY } from "./apply.ts";
import { MAINTAIN, SHARE } from "./maintain.ts";
import { READ, RECEIVE } from "./receive.ts";
import { SEND } from "./send.ts";
import { TOOLS } from "./tools.ts";

export const GROUPS: CommandGroup[] = [RECEIVE, READ, APPLY, SEND, MAINTAIN, SHARE, TOOLS];
