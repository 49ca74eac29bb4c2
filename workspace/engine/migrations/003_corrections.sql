-- What is known of a recording beyond its file. One without a row gets it when it is first opened.

CREATE TABLE examinations (
    recording TEXT PRIMARY KEY REFERENCES recordings (id) ON DELETE CASCADE,
    faults TEXT NOT NULL,                    -- JSON: events, the unusable stretches in the signal
    lifted TEXT NOT NULL DEFAULT '[]',       -- JSON: events, the stretches that the user took in
    corrections TEXT NOT NULL DEFAULT '[]'   -- JSON: the user's types, groups and sites of channels
);
