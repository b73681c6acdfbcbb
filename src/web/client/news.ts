import type { News } from "../routes/instant.ts";
import { catchUp } from "./drafts/store.ts";
import { exchange, refresh } from "./shared/api.ts";
import { showNews } from "./shared/news.ts";

const POLL_MS = 1000;

/** Keeps the page in step with the store: new mail, and what other tabs have typed. */
export function followNews(): void {
  let known: News | undefined;
  const look = async () => {
    const news = await exchange<News>("/news").catch(() => undefined);
    showNews(news);
    if (news) {
      const newest = news.newest ?? known?.newest;
      const hasChecked = known?.checking && !news.checking;
      if (known && (newest !== known.newest || hasChecked)) refresh();
      const isInStep = await catchUp(news.drafts !== known?.drafts);
      known = { ...news, newest, drafts: isInStep ? news.drafts : "" };
    }
    setTimeout(look, POLL_MS);
  };
  look();
}
