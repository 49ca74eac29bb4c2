"""Gather what the repair of each block found: in a folder, or without one in memory."""

from pathlib import Path

import numpy as np

from ..recording import Recording
from .levels import LevelWriter
from .mask import MASK_FILE, RUN, WHY_FILE, Mask, as_runs, why_of
from .reasons import WHY
from .repair import Repaired
from .trail import save_references


class Keeper:
    """Keeps the mask and, `for_display`, the references and any outlier scores."""

    def __init__(
        self, folder: Path | None, for_display: bool, like: Recording, scored: bool
    ) -> None:
        self._folder, self._like, self._picks = folder, like, like.brain_picks()
        self._for_display, self._levels = for_display, None
        self.keeps_scores = bool(folder and for_display and scored)
        self._held = {MASK_FILE: bytearray(), WHY_FILE: bytearray()}
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            for name in self._held:
                (folder / name).write_bytes(b"")
            if self.keeps_scores:
                self._levels = LevelWriter(folder, like, self._picks)

    def add(self, start: int, block: Repaired) -> None:
        """Take the block that begins at sample `start`. Blocks come in order of time."""
        runs = as_runs(block.flagged, block.replaced, self._picks, start)
        why = why_of(runs, block.scores, block.reasons, self._picks, start)
        for name, records in ((MASK_FILE, runs), (WHY_FILE, why)):
            if self._folder:
                with open(self._folder / name, "ab") as file:
                    file.write(records.tobytes())
            else:
                self._held[name] += records.tobytes()
        if self._folder and self._for_display:
            save_references(self._folder, start, block.references)
        if self._levels:
            self._levels.write(start, block.scores)

    def finish(self) -> Mask:
        """The whole mask."""
        shape = len(self._like.channels), self._like.n_times
        if self._levels:
            self._levels.finish()
        if self._folder:
            return Mask.open(self._folder, *shape)
        runs, why = self._held.values()
        return Mask(np.frombuffer(runs, RUN), *shape, np.frombuffer(why, WHY))
