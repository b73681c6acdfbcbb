// The version's patches, with the files of the one on show as a tree.

import { useLayoutEffect, useRef } from "preact/hooks";
import { groupBy } from "../../../common/util.ts";
import type { Row } from "../../../patch/rows.ts";
import type { Conversation } from "../../../review/conversations.ts";
import { lineId, type Section, sectionsOf } from "../diff/sections.ts";
import type { Series } from "../shared/api.ts";
import { Link } from "../shared/router.tsx";
import { CommentCount, DraftMark } from "./counts.tsx";
import { partsOf, pathOf, type ReviewedFile, type Talk, useAllViewed } from "./talk.ts";

function Viewed({ files }: { files: ReviewedFile[] }) {
  return useAllViewed(files) ? (
    <span class="tick" title="Viewed">
      <span class="hidden">viewed</span>
    </span>
  ) : null;
}

interface Leaf {
  /** What is left of its path below the folder that it is listed in. */
  names: string[];
  section: Section;
}

interface TreeProps {
  leaves: Leaf[];
  path: string;
  files: ReviewedFile[];
  comments: Conversation[];
}

/** A folder that holds only one other shares its line with that. */
function Tree({ leaves, ...props }: TreeProps) {
  const { path, files, comments } = props;
  const entries = groupBy(leaves, (leaf) => (leaf.names.length > 1 ? leaf.names[0] : leaf));
  const folder = (own: Leaf[]) => {
    const names = own[0]?.names ?? [];
    const depth = names.findIndex(
      (name, at) => !own.every((leaf) => leaf.names[at] === name && leaf.names.length > at + 1),
    );
    const name = names.slice(0, depth).join("/");
    return (
      <li key={name}>
        <div class="folder">{name}/</div>
        <Tree
          {...props}
          leaves={own.map((leaf) => ({ ...leaf, names: leaf.names.slice(depth) }))}
        />
      </li>
    );
  };
  const file = ({ names, section: { start, end } }: Leaf) => (
    <li key={start}>
      <Link to={path} at={lineId(start)}>
        <span class="grow">{names[0]}</span>
        <CommentCount brief of={comments.filter(({ row = -1 }) => start <= row && row < end)} />
        <Viewed files={files.filter(({ row }) => row === start)} />
      </Link>
    </li>
  );
  return (
    <ul class="tree">
      {[...entries].map(([key, own]) =>
        typeof key === "string" ? folder(own) : file(own[0] as Leaf),
      )}
    </ul>
  );
}

export function Navigator({
  series,
  talk,
  part,
  rows,
  hasMenu,
}: {
  series: Series;
  talk?: Talk;
  part: number;
  rows?: Row[];
  hasMenu: boolean;
}) {
  const comments = groupBy(talk?.conversations ?? [], (one) => one.part);
  const files = groupBy(talk?.files ?? [], (one) => one.part);
  const leaves = (rows ? sectionsOf(rows).slice(1) : []).map((section) => ({
    names: (rows?.[section.start]?.path ?? "").split("/"),
    section,
  }));
  const box = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    const [list, current] = [
      box.current,
      box.current?.querySelector<HTMLElement>("[aria-current]"),
    ];
    const top = (current?.offsetTop ?? 0) - (list?.scrollTop ?? 0);
    if (list && current && (top < 0 || top > list.clientHeight * 0.4))
      list.scrollTop = current.offsetTop - list.clientHeight / 4;
  }, [part, hasMenu, rows]);
  return (
    <nav class="navigator" id="navigator" ref={box} aria-label="Patches and files">
      <ol>
        {partsOf(series).map(({ number, subject }) => (
          <li key={number}>
            <Link to={pathOf(series, number)} current={number === part} title={subject}>
              <span class="quiet number">{number}</span>
              <span class="grow">{subject}</span>
              <DraftMark series={series} part={number} />
              <CommentCount brief of={comments.get(number) ?? []} />
              <Viewed files={files.get(number) ?? []} />
            </Link>
            {number === part && leaves.length > 0 && (
              <Tree
                leaves={leaves}
                path={pathOf(series, part)}
                files={files.get(part) ?? []}
                comments={comments.get(part) ?? []}
              />
            )}
          </li>
        ))}
      </ol>
    </nav>
  );
}
