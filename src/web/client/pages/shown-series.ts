import { useLayoutEffect, useRef } from "preact/hooks";
import { shownVersion } from "../review/talk.ts";
import { type Series, useData } from "../shared/api.ts";
import { go, type Visit } from "../shared/router.tsx";

/** The series of this address. Whatever mail comes in, the version on show stays the same. */
export function useSeries({ parts, isReturn }: Visit, version: string | undefined) {
  const [, id, second, number] = parts;
  // A version that arrives meanwhile must not take the place of the one being read, or applied.
  const { data, failure } = useData<Series>(
    `/series/${id}`,
    { version },
    { again: ({ selected }) => ({ version: selected }), isFresh: !isReturn && !version },
  );
  const [last, lastAddress] = [useRef(data), useRef("")];
  const isSame = last.current?.id === id && last.current?.selected === version;
  // Late mail can take a version's label. The reader stays with the mail, under its new one.
  const mail =
    last.current &&
    lastAddress.current === location.pathname &&
    shownVersion(last.current).messageId;
  const renamed = data?.versions.find(
    (one) =>
      one.label !== data.selected && [one.messageId, ...one.resends].some((own) => own === mail),
  );
  const isRenamed = renamed && !/^(compare|thread)$/.test(second ?? "");
  useLayoutEffect(() => {
    if (isRenamed)
      go(["/series", id, renamed.label, number ?? []].flat().join("/"), { replace: true });
  }, [isRenamed]);
  const series = isRenamed ? last.current : (data ?? (isSame ? last.current : undefined));
  lastAddress.current = location.pathname;
  last.current = series;
  return { series, failure };
}
