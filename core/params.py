"""Parameters, declared once: controls, flags, TOML, cache keys and provenance derive from them."""

import dataclasses
import math
import numbers
import tomllib
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

from .errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Spec:
    """What a user needs to know about one parameter."""

    label: str
    help: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    unset: str = "not set"
    primary: bool = False
    lesson: str = ""
    kind: type = str
    optional: bool = False


def param(default: T, label: str, help: str, **details: Any) -> T:
    """Declare a field of a `Params` class.

    The field's annotation is `bool`, `int`, `float` or `str` (with `| None` where None means
    automatic or off), or another `Params` class for a stage. `details` are `unit`, `low` and
    `high` (inclusive), `choices` with their `labels`, `unset` (what None means, such as "auto"),
    `primary` (shown unfolded) and `lesson` (a Learn page's slug).
    """
    return dataclasses.field(default=default, metadata={"spec": Spec(label, help, **details)})


_SPECS: dict[type, dict[str, Spec]] = {}


def specs(cls: type["Params"]) -> dict[str, Spec]:
    """The fields of a class, with their types resolved."""
    if cls in _SPECS:
        return _SPECS[cls]
    hints = typing.get_type_hints(cls)
    found = {}
    for field in dataclasses.fields(cls):
        kinds = typing.get_args(hints[field.name]) or (hints[field.name],)
        found[field.name] = dataclasses.replace(
            field.metadata["spec"], kind=kinds[0], optional=type(None) in kinds
        )
    _SPECS[cls] = found
    return found


@dataclass(frozen=True)
class Params:
    """Base of the frozen, validated parameter objects. `section` names the class's TOML table."""

    section: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for name, spec in specs(type(self)).items():
            object.__setattr__(self, name, _checked(name, getattr(self, name), spec))
        self.check()

    def check(self) -> None:
        """Refuse values that are each in range but do not go together."""

    @classmethod
    def from_dict(cls, values: Mapping[str, Any] | None) -> Self:
        """The defaults, with `values` in their place."""
        return cls().updated(values or {})

    def updated(self, values: Mapping[str, Any]) -> Self:
        """A copy with new values; stages are reached by nested mappings or by dotted names."""
        known = specs(type(self))
        changes: dict[str, Any] = {}
        stages: dict[str, dict[str, Any]] = {}
        for path, value in values.items():
            name, _, rest = path.partition(".")
            if name not in known or (rest and not issubclass(known[name].kind, Params)):
                raise InputError(f"There is no parameter {path!r}; choose from {', '.join(known)}.")
            if rest:
                stages.setdefault(name, {})[rest] = value
            elif isinstance(value, Mapping) and issubclass(known[name].kind, Params):
                stages.setdefault(name, {}).update(value)
            else:
                changes[name] = value
        for name, inner in stages.items():
            changes[name] = getattr(self, name).updated(inner)
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        """Every value, as nested plain data."""
        return dataclasses.asdict(self)

    def leaves(self) -> Iterator[tuple[str, Spec, Any]]:
        """Yield the dotted name, description and value of each parameter, stages included."""
        for name, spec in specs(type(self)).items():
            value = getattr(self, name)
            if isinstance(value, Params):
                for path, inner, leaf in value.leaves():
                    yield f"{name}.{path}", inner, leaf
            else:
                yield name, spec, value

    def changed(self) -> dict[str, Any]:
        """The values that differ from the defaults, by dotted name."""
        defaults = {path: value for path, _, value in type(self)().leaves()}
        return {path: value for path, _, value in self.leaves() if value != defaults[path]}

    def to_toml(self) -> str:
        """Every value, under the class's table. TOML has no null, so None is written "none"."""
        import tomli_w

        def spelled(values: dict[str, Any]) -> dict[str, Any]:
            return {
                name: spelled(v) if isinstance(v, dict) else "none" if v is None else v
                for name, v in values.items()
            }

        return tomli_w.dumps({self.section: spelled(self.to_dict())})

    @classmethod
    def from_toml(cls, content: bytes) -> Self:
        """Read the class's table from a file, which may hold other commands' tables too."""
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        try:
            tables = tomllib.loads(content.decode(encoding))
        except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
            raise InputError(f"The parameter file is not valid TOML: {error}.") from None
        for name, table in tables.items():
            if name not in SECTIONS or not isinstance(table, dict):
                known = ", ".join(f"[{section}]" for section in SECTIONS)
                raise InputError(f"The parameter file has {name!r} where a table belongs: {known}.")
        return cls.from_dict(tables.get(cls.section))


#: The tables that a parameter file may hold.
SECTIONS = ("read", "clean", "scatter", "detect", "onsets", "decompose", "classify", "network")


def _checked(name: str, value: Any, spec: Spec) -> Any:
    """Return `value` as the declared type, or refuse it."""
    if spec.optional and value in (None, "none", "auto") and value not in spec.choices:
        return None
    title = spec.label if spec.label.lower() == name.lower() else f"{spec.label} ({name})"
    if spec.kind in (int, float):
        return _checked_number(title, value, spec)
    if not isinstance(value, spec.kind):
        wanted = {bool: "true or false", str: "text"}.get(spec.kind, f"a {spec.kind.__name__}")
        raise InputError(f"{title} must be {wanted}, not {value!r}.")
    if spec.choices and value not in spec.choices:
        raise InputError(f"{title} must be one of {', '.join(spec.choices)}, not {value!r}.")
    return value


def _checked_number(title: str, value: Any, spec: Spec) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        found = "empty" if value is None else repr(value)
        raise InputError(f"{title} must be a number, not {found}.")
    number = float(value)
    if spec.kind is int and not number.is_integer():
        raise InputError(f"{title} must be a whole number, not {number:g}.")
    if (spec.low is not None and number < spec.low) or (
        spec.high is not None and number > spec.high
    ):
        raise InputError(f"{title} must be {allowed_range(spec)}, not {number:g}.")
    return int(number) if spec.kind is int else number


def allowed_range(spec: Spec) -> str:
    """A number's limits in words, such as "from 1 to 70 Hz"."""
    if spec.low is not None and spec.high is not None:
        words = f"from {spec.low:g} to {spec.high:g}"
    elif spec.low is not None:
        words = f"at least {spec.low:g}"
    else:
        words = f"at most {spec.high:g}" if spec.high is not None else ""
    return f"{words} {spec.unit}".strip()


def flag(path: str) -> str:
    """The command-line flag for a dotted parameter name."""
    return "--" + path.replace(".", "-").replace("_", "-")
