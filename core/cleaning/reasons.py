"""Why a stretch was flagged."""

from enum import IntEnum

import numpy as np

#: Beside each run of the mask: its highest score in SD, and its `Reason`.
WHY = np.dtype([("size", "<f4"), ("reason", "u1")])


class Reason(IntEnum):
    """The numbers are stored. Where a run has several reasons, the highest is given."""

    SINGLE_SAMPLES = 0
    AS_PUBLISHED = 1
    NO_FIELD = 2
    NOT_A_DISCHARGE = 3
    MISSING = 4
    UNUSABLE = 5
    CLIPPED = 6


_WORDS = {
    Reason.SINGLE_SAMPLES: "badly predicted samples",
    Reason.AS_PUBLISHED: "{size:.1f} SD, published test",
    Reason.NO_FIELD: "{size:.1f} SD, no field",
    Reason.NOT_A_DISCHARGE: "{size:.1f} SD, not a spike",
    Reason.MISSING: "missing",
    Reason.UNUSABLE: "unusable",
    Reason.CLIPPED: "clipped",
}


def in_words(size: float, reason: int) -> str:
    """A run's reason in a few words, with how far it departs from its prediction."""
    return _WORDS[Reason(reason)].format(size=size)
