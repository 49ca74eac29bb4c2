-- Reports. Times of day are ISO 8601 in UTC.

-- What a reader has written or chosen so far: one row for each part of their draft.
CREATE TABLE report_drafts (
    reader INTEGER NOT NULL REFERENCES review_readers (id) ON DELETE CASCADE,
    part TEXT NOT NULL,         -- a field of workspace.report.drafts.Draft
    text TEXT NOT NULL,
    writer TEXT NOT NULL,       -- made by the tab that wrote it, so that it may write over its own
    time TEXT NOT NULL,
    PRIMARY KEY (reader, part)
);

-- Each report as it was signed off.
CREATE TABLE report_versions (
    recording TEXT NOT NULL REFERENCES recordings (id) ON DELETE CASCADE,
    number INTEGER NOT NULL,    -- from 1, whoever signs
    reader INTEGER NOT NULL REFERENCES review_readers (id) ON DELETE CASCADE,
    signer TEXT NOT NULL,       -- the reader's name as it then was
    time TEXT NOT NULL,
    fingerprint TEXT NOT NULL,  -- of the draft and the findings, to tell whether they have changed
    file_name TEXT NOT NULL,
    document TEXT NOT NULL,     -- HTML that loads nothing
    PRIMARY KEY (recording, number)
);

-- A signed report stays as it is, until its recording is deleted.
CREATE TRIGGER report_versions_stay BEFORE UPDATE ON report_versions
BEGIN SELECT RAISE(ABORT, 'a signed report cannot be changed'); END;
CREATE TRIGGER report_versions_last BEFORE DELETE ON report_versions
WHEN EXISTS (SELECT 1 FROM recordings WHERE id = OLD.recording)
BEGIN SELECT RAISE(ABORT, 'a signed report cannot be changed'); END;
