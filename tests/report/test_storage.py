"""Drafts are not lost, and signed reports do not change."""

import sqlite3

import pytest

from spikelens.core.errors import InputError
from spikelens.workspace.report import drafts, versions
from spikelens.workspace.report.contents import open_contents
from spikelens.workspace.report.traces import Display
from spikelens.workspace.review.readers import correct_name


def save(case, text, before="", tab="first", part="impression", reviewer="Ada"):
    return drafts.save(case.workspace, case.id, reviewer, drafts.Edit(part, text, before, tab))


def sign(case, reviewer="Ada"):
    contents = open_contents(case.workspace, case.id, reviewer)
    return versions.sign(case.workspace, contents, Display())


def test_a_tab_writes_over_its_own_text_but_not_over_what_it_has_not_seen(case):
    assert save(case, "One") == "One"
    assert save(case, "One, two") == "One, two"  # the first answer was lost
    assert save(case, "Other", tab="second") == "One, two"
    assert save(case, "Both", "One, two", tab="second") == "Both"
    assert drafts.open_draft(case.workspace, case.id, "Ada").impression == "Both"
    assert drafts.open_draft(case.workspace, case.id, "Bo") == drafts.Draft()


@pytest.mark.parametrize(
    ("part", "text", "message"),
    [
        ("code", 'a"}</style>', "A study code has up to 24"),
        ("code", "../x", "A study code has up to 24"),
        ("history", "x" * 20_001, "at most 20,000 characters, and this has 20,001"),
        ("identifiers", "no", 'must be "yes" or empty'),
        ("verdict", "x", "no part called 'verdict'"),
    ],
    ids=lambda value: value[:12],
)
def test_what_cannot_be_stored_is_refused(case, part, text, message):
    with pytest.raises(InputError, match=message):
        save(case, text, part=part)


def test_a_signed_report_stays_and_any_change_makes_a_new_version(case):
    with pytest.raises(InputError, match="Write the impression"):
        sign(case)
    save(case, "Normal.")
    save(case, "EEG-17", part="code")
    assert (sign(case), sign(case)) == (1, 1)
    first = versions.signed_document(case.workspace, case.id, 1)
    case.judge([6])
    assert sign(case) == 2
    save(case, "Abnormal.")
    assert sign(case) == 3
    assert versions.signed_document(case.workspace, case.id, 1) == first
    assert first[0] == "EEG-17_v1_report"
    assert "Abnormal." in versions.signed_document(case.workspace, case.id, 3)[1]
    for statement in ("UPDATE report_versions SET document = ''", "DELETE FROM report_versions"):
        with pytest.raises(sqlite3.IntegrityError), case.workspace.database.connect() as db:
            db.execute(statement)


def test_a_corrected_name_keeps_the_draft_and_a_deleted_recording_takes_all(case):
    save(case, "Normal.")
    sign(case)
    correct_name(case.workspace, [case.id], "Ada", "Ada Byron")
    assert drafts.open_draft(case.workspace, case.id, "Ada Byron").impression == "Normal."
    [version] = versions.versions(case.workspace, case.id)
    assert (version.signer, version.reader) == ("Ada", "Ada Byron")
    case.workspace.recordings.delete(case.id)
    with case.workspace.database.connect() as db:
        for table in ("report_drafts", "report_versions"):
            assert db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] == 0
