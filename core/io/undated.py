"""Annotations for a `Raw` that has no date, and whose first sample is not numbered 0."""

import mne


class UndatedAnnotations(mne.Annotations):
    """Annotations that count from the first sample, as `set_annotations` expects without a date.

    The `Raw`'s `own` count from `lead` seconds earlier, and nothing in them says so. In a sum with
    these they are moved, so that the sum can be set on the `Raw`.
    """

    own: mne.Annotations
    lead: float

    def __add__(self, other: mne.Annotations) -> mne.Annotations:
        total = self.copy()
        total += self._from_first_sample(other)
        return total

    def __radd__(self, other: mne.Annotations) -> mne.Annotations:
        return self + other

    def _from_first_sample(self, other: mne.Annotations) -> mne.Annotations:
        if not isinstance(other, UndatedAnnotations) and other == self.own:
            other = other.copy()
            other.onset -= self.lead
        return other
