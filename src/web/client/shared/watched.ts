import { useLayoutEffect, useRef, useState } from "preact/hooks";

/**
 * State that lives outside the components. Each reads the one value that it needs, and is drawn
 * again only when that changes, so a keystroke costs the same on any page.
 */
export function watched() {
  const listeners = new Set<() => void>();
  return {
    changed(): void {
      for (const listener of listeners) listener();
    },
    use<T>(read: () => T): T {
      const [, redraw] = useState({});
      const last = useRef({ read, value: undefined as T }).current;
      Object.assign(last, { read, value: read() });
      useLayoutEffect(() => {
        const listener = () => last.read() !== last.value && redraw({});
        listeners.add(listener);
        listener();
        return () => listeners.delete(listener);
      }, []);
      return last.value;
    },
  };
}
