-- The user's word on a recording's channels and unusable stretches. Most recordings have no row.

CREATE TABLE corrections (
    recording TEXT PRIMARY KEY REFERENCES recordings (id) ON DELETE CASCADE,
    channels TEXT NOT NULL,     -- JSON: each corrected channel's name, type, group and site
    lifted TEXT NOT NULL        -- JSON: events, the unusable stretches that are analysed after all
);
