-- Reviews. Events are JSON from Event.to_dict(); times of day are ISO 8601 in UTC.

-- What one detection found, or what one imported table holds. A set outlives its run.
CREATE TABLE review_sets (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    recording TEXT NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
    kind TEXT NOT NULL,         -- spike, seizure or imported
    source TEXT NOT NULL,       -- the run's id, or the file's name
    args TEXT NOT NULL,         -- JSON: the run's arguments
    version TEXT NOT NULL,      -- of the SpikeLens that made it
    created TEXT NOT NULL
);
CREATE INDEX review_sets_by_recording ON review_sets (recording, kind, source);

-- One row for each discharge or seizure, however many detections find it.
CREATE TABLE review_events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    recording TEXT NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
    kind TEXT NOT NULL,         -- spike or seizure
    origin TEXT NOT NULL,       -- detected or added
    event TEXT NOT NULL         -- as it stood at its first log entry; until then, as first found
);
CREATE INDEX review_events_by_recording ON review_events (recording, kind);

CREATE TABLE review_members (
    review_set INTEGER NOT NULL REFERENCES review_sets (id) ON DELETE CASCADE,
    event_id INTEGER REFERENCES review_events (id) ON DELETE CASCADE,  -- NULL if imported
    event TEXT NOT NULL         -- as this set has it
);
CREATE INDEX review_members_by_set ON review_members (review_set, event_id);
CREATE INDEX review_members_by_event ON review_members (event_id);

-- One act of one reviewer.
CREATE TABLE review_steps (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    recording TEXT NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
    review_set INTEGER REFERENCES review_sets (id),  -- the detection that was on screen
    token TEXT NOT NULL,        -- made by the sender, so that a step sent twice is stored once
    reviewer TEXT NOT NULL,
    time TEXT NOT NULL,
    action TEXT NOT NULL,       -- decide, undo or redo
    scope TEXT NOT NULL,        -- event or group
    UNIQUE (recording, token)
);

-- What each step changed. A reviewer's last applied entry for an event and field stands.
CREATE TABLE review_log (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    step INTEGER NOT NULL REFERENCES review_steps (id) ON DELETE CASCADE,
    event_id INTEGER NOT NULL REFERENCES review_events (id) ON DELETE CASCADE,
    field TEXT NOT NULL,        -- verdict, comment, criteria or span
    value TEXT NOT NULL,        -- JSON; null clears the field
    applied INTEGER NOT NULL    -- 0 if it would have replaced a value that its sender had not seen
);
CREATE INDEX review_log_by_step ON review_log (step);
CREATE INDEX review_log_by_event ON review_log (event_id, field);

-- The log only grows, until its recording is deleted.
CREATE TRIGGER review_steps_stay BEFORE UPDATE ON review_steps
BEGIN SELECT RAISE(ABORT, 'the review log is append-only'); END;
CREATE TRIGGER review_log_stays BEFORE UPDATE ON review_log
BEGIN SELECT RAISE(ABORT, 'the review log is append-only'); END;
CREATE TRIGGER review_steps_last BEFORE DELETE ON review_steps
WHEN EXISTS (SELECT 1 FROM recordings WHERE id = OLD.recording)
BEGIN SELECT RAISE(ABORT, 'the review log is append-only'); END;
CREATE TRIGGER review_log_lasts BEFORE DELETE ON review_log
WHEN EXISTS (
    SELECT 1 FROM review_steps s JOIN recordings r ON r.id = s.recording WHERE s.id = OLD.step
)
BEGIN SELECT RAISE(ABORT, 'the review log is append-only'); END;
