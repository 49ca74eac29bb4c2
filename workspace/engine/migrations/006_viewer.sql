-- Readers' own montages, and what they have had on screen.

CREATE TABLE montages (
    name TEXT PRIMARY KEY,
    text TEXT NOT NULL          -- as core/sensors/custom_montages.py reads it
);

-- One reader's stretches of one recording do not overlap. Seconds from the first sample.
CREATE TABLE seen (
    recording TEXT NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
    reader TEXT NOT NULL,       -- empty until a name has been given
    start REAL NOT NULL,
    stop REAL NOT NULL
);
CREATE INDEX seen_by_recording ON seen (recording, reader);
