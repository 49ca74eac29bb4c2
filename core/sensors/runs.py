"""Which numbered runs of labels are depth electrodes and grids, and which are rows of a cap."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from .spelling import is_electrode, shaft_and_number

#: Consecutive numbers that make a run, and those that make one a shaft with nothing beside it.
_SHORTEST_RUN, _LONE_SHAFT = 4, 8
#: Contacts on the longest depth electrodes that are sold; a longer run is a grid.
_LONGEST_SHAFT = 18
#: Beside a grid, a run of up to this many contacts is taken for a strip.
_LONGEST_STRIP = 8
#: The numbers that each row of the 10-10 system has, where that is not 1 to 10.
_ROW_NUMBERS = {
    **dict.fromkeys(("C", "FC", "CP"), range(1, 7)),
    **dict.fromkeys(("FT", "TP"), range(7, 11)),
    **dict.fromkeys(("FP", "I", "N", "OI"), range(1, 3)),
    "O": (1, 2, 9, 10),
}
#: Rows that only a dense cap has.
_DENSE_ROWS = {"AF", "FC", "CP", "PO"}
#: What amplifiers and programs call their inputs, wherever the electrodes are.
_INPUTS = re.compile(
    r"(EEG|MEG|RAW|DATA|VAR|SIG(NAL)?|TRACE|LEAD|SENSOR|SITE|INPUT|ELEC(TRODE)?|COL(UMN)?"
    r"|(.*[\s_])?(CH|CHN|CHAN|CHANNEL)|EXT|SINE|UNNAMED:?)"
)
#: Names of spare or numbered inputs, unless there are other shafts: IN is then the insula.
_SPARES = {"E", "X", "S", "V", "IN", "EL", "EX", "BP", "PG"}
#: Runs under these names are what they say, also among shafts.
_AUXILIARY = re.compile(
    r".*(E[CK]G|EMG|EOG|AUX|TRIG|MARK|EVENT|RESP|S[AP]O2|GYRO|ACCEL).*"
    r"|DC|STIM?|MISC|ADC|DAC|BIP|MKR|EXG"
)
_GRID = re.compile(r".*GRID.*|[LR]?(G|GR|GRD)|G[A-D]")
_STRIP, _DEPTH = re.compile(r".*STRIP.*"), re.compile(r".*DEPTH.*|.+D")


def stem_of(site: str) -> str:
    """A contact's shaft in capitals; "" for a site without a number."""
    found = shaft_and_number(site)
    return found[0].upper() if found else ""


def implants(sites: Iterable[str], *, intracranial: bool = False) -> dict[str, str]:
    """For each stem that is a depth electrode, strip or grid: "seeg" or "ecog".

    `intracranial` says that the recording is known to have some.
    """
    names = {site.upper() for site in sites}
    numbers: dict[str, set[int]] = defaultdict(set)
    for name in names:
        if found := shaft_and_number(name):
            numbers[found[0]].add(found[1])
    numbers = {stem: found for stem, found in numbers.items() if not _AUXILIARY.fullmatch(stem)}
    rows = {stem for stem in numbers if is_electrode(f"{stem}Z")}
    inputs = {stem for stem in numbers if _INPUTS.fullmatch(stem)}
    spares = _SPARES & set(numbers)
    runs = {stem for stem, found in numbers.items() if _longest_run(found) >= _SHORTEST_RUN}
    shafts = runs - rows - inputs - spares
    landmarks = any(is_electrode(name) and re.search("^FP[12]|Z$", name) for name in names)
    if not (shafts or landmarks or any(map(is_electrode, names))):
        shafts = _short_shafts({s: numbers[s] for s in set(numbers) - inputs - spares}, len(names))
    if not _is_dense_cap(names, rows):
        shafts |= {row for row in rows & runs if _is_no_row(row, numbers[row])}
        doubtful = {row for row in rows if numbers[row] >= set(range(1, _SHORTEST_RUN + 1))}
        if landmarks:
            doubtful.discard("T")  # T1 to T6 are a routine EEG's
        long = not landmarks and any(len(numbers[row]) >= _LONE_SHAFT for row in doubtful)
        if intracranial or long or shafts:
            shafts |= {row for row in doubtful if f"{row}Z" not in names or len(numbers[row]) > 5}
    if shafts or intracranial:
        shafts |= spares & runs
        if not landmarks:  # what is left of a shaft when some contacts were not recorded
            shafts |= {s for s in set(numbers) - rows - inputs - spares if len(numbers[s]) > 1}
    return _typed({stem: numbers[stem] for stem in shafts})


def _is_dense_cap(names: set[str], rows: set[str]) -> bool:
    if len(names & {f"{row}Z" for row in _DENSE_ROWS}) > 1:
        return True
    return rows >= _DENSE_ROWS and {"FP1", "FP2"} <= names and "FP3" not in names


def _short_shafts(numbers: Mapping[str, set[int]], n_sites: int) -> set[str]:
    """A few contacts, chosen from an implant: `LH1`, `LH2`, `RA3`."""
    stems = {stem for stem in numbers if 1 < len(stem) <= _SHORTEST_RUN}
    contacts = sum(len(numbers[stem]) for stem in stems)
    return stems if contacts > 1 and 2 * contacts > n_sites else set()


def _longest_run(numbers: set[int]) -> int:
    """The most numbers in a row, with single ones missing."""
    longest = length = 0
    for number in sorted(numbers):
        length = length + 1 if {number - 1, number - 2} & numbers else 1
        longest = max(longest, length)
    return longest


def _is_no_row(row: str, numbers: set[int]) -> bool:
    """Whether a run has numbers that the row of that name lacks, as TP1 or C8."""
    low = {number for number in numbers if number <= _LONGEST_SHAFT}
    if _longest_run(low) < _SHORTEST_RUN:
        return False
    both_spellings = row == "T" and {3, 4, 5, 6, 7, 8} <= low  # T3 is T7
    return both_spellings or not low <= set(_ROW_NUMBERS.get(row, range(1, 11)))


def _typed(numbers: Mapping[str, set[int]]) -> dict[str, str]:
    grids = {
        stem
        for stem, found in numbers.items()
        if len(found) > _LONGEST_SHAFT or (_GRID.fullmatch(stem) and len(stem) > 2)
    }
    if len(numbers) == 1:
        grids |= {stem for stem in numbers if _GRID.fullmatch(stem)}

    def is_strip(stem: str) -> bool:
        short = bool(grids) and len(numbers[stem]) <= _LONGEST_STRIP
        return bool(_STRIP.fullmatch(stem)) or (short and not _DEPTH.fullmatch(stem))

    return {stem: "ecog" if stem in grids or is_strip(stem) else "seeg" for stem in numbers}
