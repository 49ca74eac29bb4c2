"""Tell which code page some text that is not UTF-8 was saved in.

Notes in a recording are a few words long, too few for the usual detectors. Each candidate's reading
is scored by how likely its letters are in its language, and the likeliest reading wins.
"""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import pairwise

WESTERN = "cp1252"

#: The letters beyond ASCII of languages in Latin script, and a prior in nats against Western text.
_LATIN = (
    *((WESTERN, letters, 0.0) for letters in ("éèàêçôîâùûëïœ", "äüößé", "óáíéñúü¿¡", "åøæäöé")),
    *((WESTERN, letters, 0.0) for letters in ("ãçáéíóõêúàâôºª", "èàùòéì")),
    (WESTERN, "ðíáþóæúöéý", -4.0),
    *(("cp1250", letters, -2.5) for letters in ("łęąóżśćńź", "íáéřěýžčšůúňťďľôä", "áéóöőíüúű")),
    *(("cp1250", letters, -2.5) for letters in ("čšžćđ", "ăîşţâ")),
    ("cp1254", "ıüşçğöİâî", -2.5),
    ("cp1257", "āšēīėųžįūąčļņęķģ", -3.0),
)
#: Other alphabets, the commonest letter first.
_ALPHABETS = (
    ("cp1251", "оеаинтсрвлкмдпуіяыьгзбчйхжшюцщэфїєъёјљњћђџґў"),
    ("cp1253", "αοτεινσρπμκυηλςάίέόγδήχωύθφώβξζψϊΐϋ"),
    ("cp1255", "יוהלתארמבשנעקדםחפכסצגןטזךףץ"),
    ("cp1256", "اليمنرتوةدبعفسهحقكأجطصخشإغضىزذثءئظؤآپچکگژ"),
)
#: Frequent Korean syllables and Chinese characters, which tell their two code pages apart.
_KOREAN = (
    "이다의는에을하가지로기한사를고서시자리어정수대인일도스적상부제전나으해일있없음합니습용경작발"
    "환눈감뜨움직임깨잠면검과호흡광극종료중간좌우측소파뇌련기침말안동개구성화위내비장조주문"
)
_CHINESE = (
    "的一是不了在有人中大上为个时用作发开始结束出动到分行可无法数据文件病患者睁闭眼睡醒眠过度换气闪光"
    "刺激左右侧头手脚抽搐癫痫棘波慢电极记录事标清安静咳嗽吞咽翻身停止后前期间"
    "為個時發開結動無數據睜閉過換氣閃側頭腳癲癇電極記錄標靜後間"
)
#: Signs that text in any script may hold.
_SIGNS = "µ°±²×–—‘’“”„«»…№€£§·\xa0"
#: A letter of DOS's code pages, read as a sign of Windows's: `ge”ffnet`.
_SIGN_IN_WORD = re.compile(r"[a-z][“”„«»№€£§][a-z]")
#: The log-likelihood, in nats, of a character that does not belong in the language.
_STRAY = -14.0
#: Readings this close to the best, in nats, leave the code page in doubt.
_CLOSE = 1.0
#: Enough words to tell any two code pages apart, and quick to score.
_MOST_BYTES = 4000


def guess(samples: Iterable[bytes]) -> tuple[str, bool]:
    """The code page of some texts, and whether they are plainly Western."""
    words = (word for text in samples for word in text.split() if not word.isascii())
    content = b" ".join(word[:200] for word in list(dict.fromkeys(words))[: _MOST_BYTES // 8])
    readings = []
    for codec, score in _MODELS:
        with suppress(UnicodeDecodeError):
            text = content.decode(codec)
            readings.append((score(text), codec, text))
    if not readings:
        return WESTERN, False
    best, codec, text = max(readings, key=lambda reading: reading[0])
    rivals = [other for score, _, other in readings if score > best - _CLOSE and other != text]
    is_plain = best > _STRAY / 2 * sum(not letter.isascii() for letter in text)
    return codec, codec == WESTERN and is_plain and not rivals


def _runs(text: str) -> Iterable[tuple[str, bool]]:
    """Each run of characters beyond ASCII, and whether an ASCII letter touches it."""
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        around = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        yield run[0], any(letter.isalpha() for letter in around)


def _rank_score(letter: str, letters: str) -> float:
    """The log-likelihood of a letter, if frequencies fall off exponentially with rank."""
    rank = letters.find(letter) if letter in letters else letters.find(letter.lower())
    if rank < 0:
        return -1.0 if letter == "µ" else -4.0 if letter in _SIGNS else _STRAY
    scale = len(letters) / 3.5
    return -math.log(scale) - rank / scale


def _case_score(text: str) -> float:
    """A capital seldom follows a small letter, and whole words of capitals are uncommon."""
    pairs = [(a, b) for a, b in pairwise(text.replace("µ", " ")) if not (a + b).isascii()]
    return sum(-6.0 * a.islower() - 0.3 * a.isupper() for a, b in pairs if b.isupper())


def _latin(letters: str, prior: float) -> Callable[[str], float]:
    def score(text: str) -> float:
        total = prior + _case_score(text) + _STRAY * len(_SIGN_IN_WORD.findall(text))
        for run, touched in _runs(text):
            total += sum(
                max(_rank_score(c, letters), -3.0 if c in letters else _STRAY) for c in run
            )
            total -= 2.5 * (len(run) - 1) + 3.0 * (not touched and run not in _SIGNS + "àéèå")
        return total

    return score


def _alphabet(letters: str) -> Callable[[str], float]:
    def score(text: str) -> float:
        total = -2.0 + _case_score(text) + _STRAY * len(re.findall(r"[ςםןךףץ]\w|\b[ыьъ]", text))
        for run, touched in _runs(text):
            total += sum(_rank_score(letter, letters) for letter in run)
            total -= 8.0 * (touched and run not in _SIGNS)
        return total

    return score


def _ideographs(codec: str, frequent: str, usual: tuple[bytes, bytes]) -> Callable[[str], float]:
    """`usual` is the range of codes that the standard gives to everyday characters."""

    def one(letter: str) -> float:
        code = letter.encode(codec, "replace")
        if letter in frequent or letter in "μ，。、：（）！？":
            return -5.0
        if codec == "cp932" and "ぁ" <= letter <= "ー":
            return -4.5
        if codec == "cp932" and "ｦ" <= letter <= "ﾟ":  # half-width katakana, of one byte each
            return -5.0
        is_usual = len(code) == 2 and usual[0] <= code <= usual[1]
        if codec in ("gb18030", "cp949"):
            is_usual &= code[-1] > 0xA0
        return (-7.3 if codec == "cp949" else -7.8) if is_usual else _STRAY

    def score(text: str) -> float:
        total = -3.5 if codec == "cp949" else -2.0  # all Korean also reads as everyday Chinese
        for run, touched in _runs(text):
            total += sum(map(one, run)) - 3.0 * (touched and run != "μ")
        return total

    return score


_MODELS = (
    *((codec, _latin(letters, prior)) for codec, letters, prior in _LATIN),
    *((codec, _alphabet(letters)) for codec, letters in _ALPHABETS),
    ("gb18030", _ideographs("gb18030", _CHINESE, (b"\xb0\xa1", b"\xd7\xf9"))),
    ("cp932", _ideographs("cp932", _CHINESE, (b"\x88\x9f", b"\x98\x72"))),
    ("cp949", _ideographs("cp949", _KOREAN, (b"\xb0\xa1", b"\xc8\xfe"))),
    ("cp950", _ideographs("cp950", _CHINESE, (b"\xa4\x40", b"\xc6\x7e"))),
)
