// Checks the rules of docs/architecture.md: imports point down the layers, nothing imports in a
// circle, no folder is crowded, and only an adapter speaks its language.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import { root } from "./setup.mjs";

const LAYERS = [
  ...["cli", "web", "index.ts"],
  ...["setup", "receive", "patchwork", "review", "maintain", "send", "apply"],
  ...["comments", "signatures", "checks", "operations", "landed", "project"],
  ...["store", "git", "transport"],
  ...["series", "patch", "mail", "common"],
];
const MOST_FILES = 18;

const RULES = [
  { what: "prints", only: "cli", pattern: /console\.|process\.std(out|err)\.write/ },
  { what: "runs git", only: "git", pattern: /"simple-git"|(run|spawn|start)\("git"/ },
  {
    what: "spells git's arguments",
    only: "git",
    pattern: /\brepo\s*\.(attempt|expect|bytes|text|lines|ask)\b/,
  },
  { what: "opens SQLite", only: "store", pattern: /"@photostructure\/sqlite"/ },
  {
    what: "has SQL",
    only: "store",
    pattern: /\bdb\s*\.(exec|run|all|each|get|column|value)\b|["`](SELECT|INSERT|UPDATE|DELETE) /,
  },
  { what: "is not pure", never: ["series", "patch"], pattern: /"node:(fs|child_process|net)/ },
];

const source = process.argv[2] ?? join(root, "src");
const layerOf = (path) => path.split("/")[0];
const depthOf = (path) => LAYERS.indexOf(layerOf(path));
const paths = readdirSync(source, { recursive: true }).filter((path) => /\.\w+$/.test(path));
const texts = new Map(
  paths
    .filter((path) => /\.tsx?$/.test(path))
    .map((path) => [path, readFileSync(join(source, path), "utf8")]),
);
const imports = [...texts].flatMap(([file, text]) =>
  [...text.matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(([, path]) => [
    file,
    normalize(join(dirname(file), path)),
  ]),
);

/** One circle for each import that closes one. */
function circles(edges) {
  const [found, done] = [[], new Set()];
  const visit = (node, way) => {
    if (way.includes(node)) found.push([...way.slice(way.indexOf(node)), node].join(" -> "));
    if (way.includes(node) || done.has(node)) return;
    for (const next of new Set(
      edges.filter(([from, to]) => from === node && to !== node).map(([, to]) => to),
    ))
      visit(next, [...way, node]);
    done.add(node);
  };
  for (const [from] of edges) visit(from, []);
  return found;
}

const breaks = (file, { only, never }) =>
  only ? layerOf(file) !== only : never.includes(layerOf(file));
const filesIn = (folder) => paths.filter((path) => dirname(path) === folder).length;

const faults = [
  ...[...texts.keys()].filter((file) => depthOf(file) < 0).map((file) => `${file} is in no layer`),
  ...imports
    .filter(([file, path]) => depthOf(path) < depthOf(file))
    .map(([file, path]) => `${file} imports ${path}, which is above it`),
  ...[imports, imports.map((pair) => pair.map(dirname))]
    .flatMap(circles)
    .map((circle) => `these import each other: ${circle}`),
  ...[...new Set(paths.map(dirname))]
    .filter((folder) => filesIn(folder) > MOST_FILES)
    .map((folder) => `${folder}/ has more than ${MOST_FILES} files`),
  ...[...texts].flatMap(([file, text]) =>
    RULES.filter((rule) => breaks(file, rule) && rule.pattern.test(text)).map(
      ({ what }) => `${file} ${what}`,
    ),
  ),
];

console.log(faults.join("\n") || `The imports of ${texts.size} files point down.`);
process.exitCode = Number(faults.length > 0);
