"""Read labels as a set: what each one names, once shared prefixes and endings are off."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from .spelling import EARS, SCALP_PATTERN, is_electrode, shaft_and_number

_DASHES = str.maketrans("‐‑‒–—−’′`", "------'''")
_TYPE_PREFIX = re.compile(r"^(?:(?:EEG|SEEG|IEEG|ECOG|POL)[\s_:.-]+)+(?=.)", re.IGNORECASE)
_UNIT = re.compile(r"\s*[(\[][mnuµμ]?V[)\]]$", re.IGNORECASE)
_SEPARATORS = " _:./\\|,;+-–>~()[]"
#: Words between the two ends of a channel: `Fp1 vs F7`.
_MINUS = re.compile(r"(?<=[\dz])[\s_]*(?:minus|vs\.?|to)[\s_]*(?=[^\W\d_])", re.IGNORECASE)
#: A contact's number after an uncommon sign: `LA:1`, `LA - 1`, `LA(1)`.
_SET_OFF = re.compile(r"^([^\W\d_]+'*)(?:[\s_]*[:#/(\[][\s_]*|[\s_-]{2,})(\d+)[)\]]?(?=$|[\W_])")
#: A reference written straight after a contact: `LA1Ref`, `LA1Cz`.
_GLUED_REFERENCE = re.compile(r"(?<=\d)(REF|AVG?|C?P?Z|FC?Z)$", re.IGNORECASE)
_END = r"(?=$|[\W_])"
_ELECTRODE = re.compile(rf"(?:{SCALP_PATTERN}){_END}", re.IGNORECASE)
#: An electrode with its reference or partner written straight after it: `Fp1Ref`, `Fp1F7`.
_GLUED = re.compile(rf"({SCALP_PATTERN})(REF|AVG?|LE|[AM][12]|{SCALP_PATTERN})", re.IGNORECASE)
_CONTACT = re.compile(rf".*?[^\W\d_]'*[\s_.-]?\d+{_END}")
_TOKEN = re.compile(r"([^\W_]+)[\W_]+(.+)")
#: Of a bipolar montage's channels, up to this many end on one electrode; more share a reference.
_MOST_PARTNERS = 4
#: Labels with one ending, or one beginning, that make it a pattern.
_FEWEST_SHARING = 3


class Site(NamedTuple):
    """An electrode or contact, with the `partner` of a bipolar channel or else its `reference`.

    A label that names neither keeps its text in `name`, and is not `placed`.
    """

    name: str
    partner: str = ""
    reference: str = ""
    placed: bool = True


def read_sites(labels: Sequence[str]) -> list[Site]:
    """What each label names. `Fp1-CPz` is bipolar alone, and referential if all end in `-CPz`."""
    texts = _without_affixes([_tidy(label) for label in labels])
    parts = _with_numbered_shafts(_without_shared_ending([_split(text) for text in texts]))
    heads = {part[0].upper() for part in parts if part}
    tails = Counter(part[1].upper() for part in parts if part and part[1])
    chained = sum(is_electrode(tail) for tail in tails if tail not in EARS)
    usual, n_usual = max(tails.items(), key=lambda tail: tail[1], default=("", 0))
    ending = re.escape(usual) if n_usual > _MOST_PARTNERS and not usual.isdigit() else "(?!)"
    sites = []
    for text, part in zip(texts, parts, strict=True):
        if not part:  # `LOC_Cz` is `LOC` among other labels that end so
            sites.append(Site(re.sub(rf"(?i)(?<=.)[\s_:/-]*{ending}$", "", text), placed=False))
            continue
        head, tail = part
        count, partner = tails[tail.upper()], _partner(head, tail)
        shared = (
            count > _MOST_PARTNERS
            or (count >= _FEWEST_SHARING and tail.upper() not in heads)
            or 1 < count == tails.total()
            or (tail.upper() in EARS and not _same_shaft(head, tail) and chained < _MOST_PARTNERS)
        )
        if partner and ((tail.isdigit() and 2 * count <= len(texts)) or not shared):
            sites.append(Site(head, partner))
        elif not is_electrode(head) and re.search(r"^\d+\D|Hz$", tail):
            sites.append(Site(text, placed=False))  # a description, such as `sine 2.5 Hz`
        else:
            sites.append(Site(head, reference="" if tail.isdigit() else tail))
    return sites


def _tidy(label: str) -> str:
    text = _UNIT.sub("", label.translate(_DASHES).strip(' ."'))
    text = text.strip("'") if text.startswith("'") else text
    text = _TYPE_PREFIX.sub("", text).strip(" .")
    if text[:3].upper() == "EEG" and _on_scalp(text[3:]):
        text = text[3:]
    return _MINUS.sub("-", text) or label


def _without_affixes(texts: list[str]) -> list[str]:
    """Take off a first word that labels share (`Amp1 Fp1`) or number (`Ch07:Fp1`)."""
    tokens = [_TOKEN.fullmatch(text) for text in texts]
    words = Counter(token[1] for token in tokens if token)
    stems = Counter(re.sub(r"\d+", "", token[1]) for token in tokens if token)

    def stripped(text: str, token: re.Match[str] | None) -> str:
        if not token or (is_electrode(token[1]) and token[1].upper() not in EARS):
            return text
        rest = _tidy(token[2])
        shared = words[token[1]] >= _FEWEST_SHARING
        numbered = stems[re.sub(r"\d+", "", token[1])] >= _FEWEST_SHARING
        if _ELECTRODE.match(rest) and (shared or numbered):
            return rest
        whole_set = shared and 2 * words[token[1]] > len(texts) and not token[1].isalpha()
        return rest if whole_set and not rest[0].isdigit() else text

    bare = [stripped(text, token) for text, token in zip(texts, tokens, strict=True)]
    # Contacts against one electrode, `LH1-Cz`, would all be left with that electrode's name.
    counts = Counter(new for new, old in zip(bare, texts, strict=True) if new != old)
    repeated = {new for new, count in counts.items() if count > 1}
    texts = [old if new in repeated else new for new, old in zip(bare, texts, strict=True)]
    return _without_glued_affixes(texts)


def _without_glued_affixes(texts: list[str]) -> list[str]:
    """`EEGFp1` or `Fp1raw`: take off what the labels share, if that leaves a scalp's names."""
    if len(texts) < _FEWEST_SHARING or 2 * sum(map(_on_scalp, texts)) > len(texts):
        return texts

    def common(ordered: list[str]) -> str:  # to the middle half, so that a few may differ
        pairs = zip(ordered[len(ordered) // 4], ordered[-1 - len(ordered) // 4], strict=False)
        return "".join(first for first, _ in takewhile(lambda pair: pair[0] == pair[1], pairs))

    prefix, ending = common(sorted(texts)), common(sorted(text[::-1] for text in texts))[::-1]
    for before, after in ((prefix, ""), ("", ending), (prefix, ending)):
        bare = [text.removeprefix(before).removesuffix(after) or text for text in texts]
        rows = {re.sub(r"\d.*", "", text) for text in bare if _on_scalp(text)}
        midline = any(row.upper().endswith("Z") or row.upper() == "FP" for row in rows)
        if midline and 2 * sum(map(_on_scalp, bare)) > len(texts):
            return bare
    return texts


def _on_scalp(text: str) -> bool:
    return bool(_ELECTRODE.match(text) or _GLUED.fullmatch(text))


def _split(text: str) -> tuple[str, str] | None:
    """The electrode or contact that a label starts with, and the rest."""
    match = _ELECTRODE.match(text)
    if not match and (glued := _GLUED.fullmatch(text)):
        return glued[1], glued[2]
    if not match:
        text = _GLUED_REFERENCE.sub(r"-\1", _SET_OFF.sub(r"\1\2", text))
    if not (match := match or _CONTACT.match(text)):
        return None
    tail = _TYPE_PREFIX.sub("", text[match.end() :].strip(_SEPARATORS))
    if numbered := re.fullmatch(r"(.*\d|.*z|ref|avg?|le)-\d", tail, re.IGNORECASE):
        tail = numbered[1]  # a repeated label, numbered on import
    return _unhyphenated(match[0]), _unhyphenated(tail)


def _without_shared_ending(parts: list[tuple[str, str] | None]) -> list[tuple[str, str] | None]:
    """`Fp1-F7-Ref`, `F7-T3-Ref`: an ending after many different partners says nothing."""
    split = [_TOKEN.fullmatch(part[1]) if part else None for part in parts]
    partners = defaultdict(set)
    for tail in filter(None, split):
        partners[tail[2]].add(tail[1])
    return [
        (part[0], tail[1])
        if part and tail and len(partners[tail[2]]) > _MOST_PARTNERS and not tail[1].isdigit()
        else part
        for part, tail in zip(parts, split, strict=True)
    ]


def _unhyphenated(site: str) -> str:
    return re.sub(r"(?<=\D)-(?=\d+$)", "", site)


def _with_numbered_shafts(parts: list[tuple[str, str] | None]) -> list[tuple[str, str] | None]:
    """`L1-1`, `L1-2`, `L1-3` are the contacts of a shaft whose name ends in a digit."""
    numbers: dict[str, set[str]] = defaultdict(set)
    split = [re.fullmatch(r"(\d+)(?:[\W_]+(.*))?", part[1]) if part else None for part in parts]
    for part, tail in zip(parts, split, strict=True):
        if part and tail:
            numbers[part[0]].add(tail[1])
    return [
        (f"{part[0]}_{tail[1]}", tail[2] or "")
        if part and tail and len(numbers[part[0]]) >= _FEWEST_SHARING
        else part
        for part, tail in zip(parts, split, strict=True)
    ]


def _partner(head: str, tail: str) -> str:
    """The other end that `tail` would name in a bipolar channel; "" if it cannot be one."""
    own = shaft_and_number(head)
    if tail.isdigit():  # LH1-2
        return f"{own[0]}{tail}" if own and int(tail) == own[1] + 1 else ""
    if is_electrode(head) and is_electrode(tail):
        return tail
    on_shafts = own and not is_electrode(head) and _CONTACT.fullmatch(tail)
    return tail if _same_shaft(head, tail) or (on_shafts and not is_electrode(tail)) else ""


def _same_shaft(head: str, tail: str) -> bool:
    first, second = shaft_and_number(head), shaft_and_number(tail)
    return bool(first and second and first[0] == second[0] and first[1] != second[1])
