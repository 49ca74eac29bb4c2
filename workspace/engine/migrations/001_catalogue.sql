-- Recordings, their annotations, runs and presets. Times of day are ISO 8601 in UTC.

CREATE TABLE recordings (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    source TEXT NOT NULL,       -- the name of the file that was imported
    options TEXT NOT NULL,      -- JSON: the reading parameters that were not defaults
    simulated INTEGER NOT NULL,
    created TEXT NOT NULL,
    sfreq REAL NOT NULL,
    duration REAL NOT NULL,
    types TEXT NOT NULL,        -- JSON: channel type to count
    bads TEXT NOT NULL,         -- JSON: names
    revision INTEGER NOT NULL DEFAULT 0  -- rises when bad channels or annotations change
);

-- The annotations as edited. The file's own stay in the store, unchanged.
CREATE TABLE annotations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    recording TEXT NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
    event TEXT NOT NULL         -- JSON: Event.to_dict()
);
CREATE INDEX annotations_by_recording ON annotations (recording);

CREATE TABLE runs (
    id TEXT PRIMARY KEY,
    task TEXT NOT NULL,
    recording TEXT REFERENCES recordings (id) ON DELETE CASCADE,
    args TEXT NOT NULL,         -- JSON
    key TEXT NOT NULL,          -- equal for runs that give the same result
    version TEXT NOT NULL,
    state TEXT NOT NULL,        -- queued, running, done, failed or cancelled
    progress REAL NOT NULL DEFAULT 0,
    message TEXT NOT NULL DEFAULT '',
    result TEXT NOT NULL DEFAULT '{}',
    created TEXT NOT NULL,
    used TEXT NOT NULL
);
CREATE INDEX runs_by_key ON runs (key);
CREATE INDEX runs_by_recording ON runs (recording, task);

CREATE TABLE presets (
    section TEXT NOT NULL,
    name TEXT NOT NULL,
    params TEXT NOT NULL,       -- JSON
    PRIMARY KEY (section, name)
);
