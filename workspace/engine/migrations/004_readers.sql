-- Readers, whose names can be corrected; and findings other than spikes and seizures.
-- review_sets.kind may also be run, and review_events.kind run, mark or annotation.
-- review_log.field may also be kind, place, side or example.

-- One person's reading of one recording. review_steps.reviewer stays the name as then entered.
CREATE TABLE review_readers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    recording TEXT NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
    name TEXT NOT NULL,
    threshold REAL,             -- on the spikes' scores, where the reader moved it
    threshold_set INTEGER,      -- the row of review_sets that it was moved for
    UNIQUE (recording, name)
);

-- Every correction of a name.
CREATE TABLE review_names (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    reader INTEGER NOT NULL REFERENCES review_readers (id) ON DELETE CASCADE,
    former TEXT NOT NULL,
    name TEXT NOT NULL,
    time TEXT NOT NULL
);

-- When a recording was first opened in the reading view.
CREATE TABLE review_opened (
    recording TEXT PRIMARY KEY REFERENCES recordings (id) ON DELETE CASCADE,
    time TEXT NOT NULL
);

-- The row of `annotations` that an event of that kind stands for. It may have been removed since.
ALTER TABLE review_events ADD COLUMN annotation INTEGER;

ALTER TABLE review_steps ADD COLUMN reader INTEGER REFERENCES review_readers (id) ON DELETE CASCADE;
CREATE INDEX review_steps_by_reader ON review_steps (reader);

INSERT INTO review_readers (recording, name)
SELECT recording, reviewer FROM review_steps GROUP BY recording, reviewer ORDER BY min(id);
INSERT INTO review_opened SELECT recording, min(time) FROM review_steps GROUP BY recording;

DROP TRIGGER review_steps_stay;
UPDATE review_steps SET reader = (
    SELECT id FROM review_readers r
    WHERE r.recording = review_steps.recording AND r.name = review_steps.reviewer
);
CREATE TRIGGER review_steps_stay BEFORE UPDATE ON review_steps
BEGIN SELECT RAISE(ABORT, 'the review log is append-only'); END;
