import { plural } from "../../../common/util.ts";
import type { Topic } from "../../../maintain/topics.ts";
import { type PageData, useData } from "../shared/api.ts";
import { Badge, Pending, Scrolling, When } from "../shared/parts.tsx";
import { Link, useTitle } from "../shared/router.tsx";
import { Undo } from "./undo.tsx";

function Stop({ topic, branch }: { topic: Topic; branch: string }) {
  const { lacking, commits, graduated, reverted } = topic;
  const held = commits.length - (lacking[branch] ?? 0);
  const state = reverted.includes(branch)
    ? "reverted"
    : lacking[branch] === 0
      ? "whole"
      : held > 0
        ? "partly"
        : "absent";
  const words = {
    reverted: "reverted",
    whole: "in",
    partly: `${held} of ${commits.length}`,
    absent: "not in",
  };
  return (
    <td class={`stop ${state}`}>
      <span class="dot" />
      <span
        class={
          state === "absent" || (state === "whole" && graduated?.branch !== branch)
            ? "hidden"
            : "small"
        }
      >
        {graduated?.branch === branch ? <When date={graduated.since} /> : words[state]}
      </span>
    </td>
  );
}

function TopicRow({ topic, branches }: { topic: Topic; branches: string[] }) {
  const { branch, series, version, newerVersion, commits, note, merged } = topic;
  return (
    <tr>
      <th scope="row">
        {series ? (
          <Link class="title" nav="item" to={`/series/${series}`}>
            {branch}
          </Link>
        ) : (
          <span class="title">{branch}</span>
        )}
        <div class="facts">
          {merged ? <Badge kind="merged" /> : <span>{plural(commits.length, "commit")}</span>}
          {version && <span>v{version}</span>}
          {newerVersion && <Badge kind="changed">v{newerVersion} waits</Badge>}
          {note && <span>{note}</span>}
        </div>
      </th>
      {branches.map((name) => (
        <Stop key={name} topic={topic} branch={name} />
      ))}
    </tr>
  );
}

export function TopicsPage() {
  const { data, failure } = useData<PageData<"topicsPage">>("/topics");
  useTitle("Topics");
  if (!data) return <Pending failure={failure} />;
  // Topics travel from the least stable branch, on the left, to the most stable.
  const branches = data.branches.toReversed();
  const reach = ({ graduated, merged }: Topic) =>
    merged ? -2 : branches.indexOf(graduated?.branch ?? "");
  return (
    <>
      <div class="bar wrap">
        <h1 class="grow">Topics</h1>
        <Undo />
      </div>
      <p class="quiet small">
        A full dot: the branch has all of the topic. Half: some of it. Red: it was reverted.
      </p>
      {data.topics.length === 0 ? (
        <p class="empty">No topics yet. Applying a series makes one.</p>
      ) : (
        <Scrolling label="Topics by branch" class="card">
          <table class="grid">
            <thead>
              <tr>
                <th scope="col">Topic</th>
                {branches.map((name) => (
                  <th scope="col" class="stop" key={name}>
                    {name}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {data.topics
                .toSorted((a, b) => reach(b) - reach(a))
                .map((topic) => (
                  <TopicRow key={topic.branch} topic={topic} branches={branches} />
                ))}
            </tbody>
          </table>
        </Scrolling>
      )}
    </>
  );
}
