// Checks that imports point down the layers of docs/architecture.md, and who may do what.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { root } from "./setup.mjs";

const LAYERS = [
  ["cli"],
  ["web"],
  ["index.ts"],
  ["setup"],
  ["receive"],
  ["review"],
  ["send"],
  ["apply"],
  ["integrate"],
  ["select.ts", "templates.ts", "accounts.ts", "written.ts"],
  ["project.ts"],
  ["store"],
  ["git"],
  ["transport"],
  ["series"],
  ["patch"],
  ["mail"],
  ["when.ts", "process.ts"],
  ["errors.ts", "ids.ts", "util.ts", "fingerprint.ts", "printable.ts", "version.ts"],
];

const RULES = [
  { pattern: /console\.|process\.std(out|err)\.write/, only: ["cli"], what: "prints" },
  { pattern: /"simple-git"|(run|spawn|start)\("git"/, only: ["git"], what: "runs git" },
  { pattern: /"@photostructure\/sqlite"/, only: ["store"], what: "opens SQLite" },
  { pattern: /"node:(fs|child_process|net)/, never: ["series", "patch"], what: "is not pure" },
];

const partOf = (path) => path.split("/")[0];
const depthOf = (path) => LAYERS.findIndex((layer) => layer.includes(partOf(path)));
const files = readdirSync(join(root, "src"), { recursive: true }).filter((path) =>
  /\.tsx?$/.test(path),
);

const faults = files.flatMap((file) => {
  const text = readFileSync(join(root, "src", file), "utf8");
  const imported = [...text.matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(([, path]) =>
    normalize(join(dirname(file), path)),
  );
  const upward = imported.filter(
    (path) => partOf(path) !== partOf(file) && depthOf(path) <= depthOf(file),
  );
  const forbidden = ({ only, never = [] }) =>
    only ? !only.includes(partOf(file)) : never.includes(partOf(file));
  return [
    ...(depthOf(file) < 0 ? ["is in no layer"] : []),
    ...upward.map((path) => `imports ${path}, which is not below it`),
    ...RULES.filter((rule) => forbidden(rule) && rule.pattern.test(text)).map(({ what }) => what),
  ].map((fault) => `src/${file} ${fault}`);
});

console.log(faults.join("\n") || `The imports of ${files.length} files point down.`);
process.exitCode = Number(faults.length > 0);
