/**
 * The facts: raw mail and the user's own decisions. Entry N takes a store from format N to N + 1.
 * Once released, an entry is never edited.
 */
export const MIGRATIONS = [
  `
  -- Mails are deflated together, since neighbours share most of their headers and quotes.
  CREATE TABLE blocks (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
  CREATE TABLE mails (
    id INTEGER PRIMARY KEY,
    digest TEXT NOT NULL UNIQUE,
    block INTEGER NOT NULL,
    offset INTEGER NOT NULL,
    length INTEGER NOT NULL,
    batch TEXT
  );
  -- Every series id ever given out, with a message of the series that got it.
  CREATE TABLE names (name TEXT PRIMARY KEY, anchor TEXT NOT NULL) WITHOUT ROWID;
  -- Decisions, journals and cursors, as JSON.
  CREATE TABLE records (
    kind TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (kind, key)
  ) WITHOUT ROWID;
  -- Mail that a sync left on the server, under each Message-ID that could yet make it wanted.
  CREATE TABLE passed (
    folder TEXT NOT NULL,
    uid INTEGER NOT NULL,
    key TEXT NOT NULL,
    PRIMARY KEY (folder, uid, key)
  ) WITHOUT ROWID;
  -- The send journal: each mail as it goes on the wire.
  CREATE TABLE outbox (
    position INTEGER PRIMARY KEY,
    raw BLOB NOT NULL,
    state TEXT NOT NULL,
    details TEXT NOT NULL
  );
  `,
];

/** Raise this when the tables below, or the code that fills them, change: stores then rebuild. */
export const DERIVATION = 7;

export const DERIVED_TABLES = {
  messages: `(
    mail INTEGER PRIMARY KEY,
    identity TEXT NOT NULL,
    cluster INTEGER NOT NULL,
    -- Its Message-ID; null for a copy that lost to a better one.
    name TEXT,
    -- For such a copy, the name of that one.
    copy_of TEXT,
    posting TEXT
  )`,
  summaries: "(mail INTEGER PRIMARY KEY, summary TEXT NOT NULL)",
  nodes: "(key TEXT PRIMARY KEY, cluster INTEGER NOT NULL) WITHOUT ROWID",
  postings: `(
    row INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    cluster INTEGER NOT NULL,
    series TEXT,
    date INTEGER NOT NULL,
    data TEXT NOT NULL
  )`,
  posting_keys: `(
    key TEXT NOT NULL,
    date INTEGER NOT NULL,
    -- Orders postings of one date the same way in any order of arrival.
    tie INTEGER NOT NULL,
    posting INTEGER NOT NULL,
    PRIMARY KEY (key, date, tie, posting)
  ) WITHOUT ROWID`,
  links: `(
    later TEXT NOT NULL,
    earlier TEXT NOT NULL,
    -- The one of the two that looked the other up.
    finder TEXT NOT NULL,
    data TEXT NOT NULL,
    PRIMARY KEY (later, earlier)
  ) WITHOUT ROWID`,
  series: `(
    id TEXT PRIMARY KEY,
    activity INTEGER NOT NULL,
    people TEXT NOT NULL,
    -- Where its patches are in git; null until that is worked out.
    standing TEXT,
    merged INTEGER NOT NULL DEFAULT 0,
    -- The files that it edits, if the repository never had any of them.
    unknown_paths TEXT,
    is_foreign INTEGER NOT NULL DEFAULT 0,
    overview TEXT NOT NULL,
    links TEXT NOT NULL,
    titles TEXT NOT NULL,
    recipients TEXT NOT NULL
  )`,
  // The commit index. A commit is known by its position in it, which never changes.
  commit_pages: `(
    page INTEGER PRIMARY KEY,
    oldest INTEGER NOT NULL,
    newest INTEGER NOT NULL,
    links BLOB NOT NULL,
    commits BLOB NOT NULL
  )`,
  commit_branches: "(branch TEXT PRIMARY KEY, positions BLOB NOT NULL)",
  commit_reverts: `(
    position INTEGER NOT NULL,
    oid TEXT NOT NULL,
    reverted TEXT NOT NULL,
    PRIMARY KEY (position, reverted)
  ) WITHOUT ROWID`,
  // Only for the commits that had to be looked at.
  commit_files: "(position INTEGER PRIMARY KEY, key INTEGER NOT NULL)",
  // Only for those that may be a patch. `diff` is null until the commit's diff has been read.
  commits: "(position INTEGER PRIMARY KEY, data TEXT NOT NULL, diff TEXT)",
  // A series' standing holds until a commit with such a key, made by `until`, joins or leaves a branch.
  watched: `(
    key INTEGER NOT NULL,
    posting INTEGER NOT NULL,
    until INTEGER,
    PRIMARY KEY (key, posting)
  ) WITHOUT ROWID`,
  // Work that is still to do. It is written along with its cause, so a crash loses none.
  stale: `(
    step INTEGER NOT NULL,
    rank INTEGER NOT NULL,
    key TEXT NOT NULL,
    PRIMARY KEY (step, rank, key)
  ) WITHOUT ROWID`,
  caches: "(key TEXT PRIMARY KEY, value TEXT NOT NULL)",
};

/** Derived tables that an earlier release made, and that are no longer used. */
export const RETIRED_TABLES = ["commit_keys"];

export const DERIVED_EXTRAS = `
  CREATE VIRTUAL TABLE words USING fts5(text, content='', columnsize=0);
  INSERT INTO words (words, rank) VALUES ('automerge', 16), ('crisismerge', 32), ('hashsize', 8000000);
  CREATE INDEX messages_identity ON messages (identity);
  CREATE INDEX messages_cluster ON messages (cluster);
  CREATE INDEX messages_name ON messages (name);
  CREATE INDEX messages_posting ON messages (posting);
  CREATE INDEX nodes_cluster ON nodes (cluster);
  CREATE INDEX postings_cluster ON postings (cluster);
  -- With this, a search finds its series without reading the long rows of postings.
  CREATE INDEX postings_place ON postings (id, series);
  CREATE INDEX postings_series ON postings (series);
  CREATE INDEX links_earlier ON links (earlier);
  CREATE INDEX series_activity ON series (activity DESC, id, merged);
  CREATE INDEX series_unplaced ON series (activity DESC, id) WHERE standing IS NULL;
  CREATE INDEX series_unknown ON series (id) WHERE unknown_paths IS NOT NULL;
  CREATE INDEX postings_date ON postings (date);
  CREATE INDEX commit_reverts_reverted ON commit_reverts (reverted);
  CREATE INDEX commit_files_key ON commit_files (key);
`;
