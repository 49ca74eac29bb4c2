"""Every script of the browser is either checked, or one of those from before the checks."""

import json

from support import ROOT

#: Lower this whenever a module replaces one of them.
UNCHECKED_AT_MOST = 19


def test_new_scripts_are_modules_and_the_exclusion_list_only_shrinks():
    excluded = json.loads((ROOT / ".oxlintrc.json").read_text())["ignorePatterns"]
    plain = [file.relative_to(ROOT).as_posix() for file in (ROOT / "assets").rglob("*.js")]
    assert sorted(plain) == sorted(excluded) and len(excluded) <= UNCHECKED_AT_MOST


def test_no_module_turns_its_checks_off():
    signs = ("@ts-nocheck", "@ts-ignore", "lint-disable")
    texts = {file: file.read_text(encoding="utf-8") for file in (ROOT / "assets").rglob("*.mjs")}
    assert [file.name for file, text in texts.items() if any(s in text for s in signs)] == []
