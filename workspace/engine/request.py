"""What a run is asked to do: the part of a task that is stored, and that keys its result."""

import dataclasses
import functools
import hashlib
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

from ...core.errors import InputError
from .selection import Selection
from .wire import decode, encode

R_co = TypeVar("R_co", covariant=True)


@dataclass(frozen=True)
class Request(Generic[R_co]):
    """A task's arguments. `R_co` is its result: a dataclass, or None.

    `name` is what the database calls the task, and never changes. Raise `version` whenever equal
    arguments would give another result; `weights` lists the fitted files that it reads. A field
    `signal: Selection` or `recording: str | None` names the recording that the run belongs to.
    """

    name: ClassVar[str]
    version: ClassVar[str] = "0.1.0"
    weights: ClassVar[tuple[Path, ...]] = ()

    @classmethod
    def method(cls) -> str:
        """The version, with the digest of any weights."""
        return "+".join([cls.version, *map(_digest_of_file, cls.weights)])

    @classmethod
    def result_type(cls) -> Any:
        """The type that the class gave for `R_co`."""
        bases = (base for parent in cls.__mro__ for base in vars(parent).get("__orig_bases__", ()))
        return typing.get_args(next(bases))[0]

    def stored(self) -> tuple[str | None, dict[str, Any]]:
        """The recording and the other arguments, as the runs table holds them."""
        args = {f.name: encode(getattr(self, f.name)) for f in dataclasses.fields(self)}
        if isinstance(getattr(self, "signal", None), Selection):
            args |= args.pop("signal")
        return args.pop("recording", None) or None, args

    @classmethod
    def from_stored(cls, recording: str | None, args: Mapping[str, Any]) -> Self:
        """The inverse of `stored`. An argument that a run lacks takes its default."""
        hints, values = typing.get_type_hints(cls), {**args, "recording": recording}
        if hints.get("signal") is Selection:
            values["signal"] = {**values, "recording": recording or ""}
        names = [field.name for field in dataclasses.fields(cls) if field.name in values]
        try:
            return cls(**{name: decode(hints[name], values[name]) for name in names})
        except TypeError:
            raise InputError("This result lacks the settings that made it.") from None


@functools.cache
def _digest_of_file(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:12]
