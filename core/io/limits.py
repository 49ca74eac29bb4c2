"""The largest input that is accepted. Each limit lies well above real use."""

import math

from ..errors import InputError

MB, GB = 10**6, 10**9

#: Bytes of one recording: as uploaded, as unpacked, and as 32-bit samples.
MAX_BYTES = 500 * GB
MAX_CHANNELS = 4096
#: Seconds from the first sample to the last, gaps included.
MAX_DURATION = 60 * 86_400
MAX_SFREQ = 1e6
#: Files in one archive or upload.
MAX_FILES = 20_000
#: Bytes of a table of events: about half a million rows, and within one request to the server.
MAX_TABLE_BYTES = 30 * MB
#: How many times its own size an archive may unpack to, once past `FREE_EXPANSION` bytes.
MAX_EXPANSION = 200
FREE_EXPANSION = 100 * 10**6


def past(value: float, limit: float) -> str:
    """A value with as many decimals as it takes to show that it exceeds the limit."""
    digits = next((n for n in range(12) if round(value, n) > limit), 0)
    return f"{value:,.{digits}f}"


def check_bytes(n_bytes: float, what: str = "The recording") -> None:
    """Refuse a size past the limit."""
    if n_bytes > MAX_BYTES:
        size = past(n_bytes / GB, MAX_BYTES / GB)
        raise InputError(f"{what} would take {size} GB; the limit is {MAX_BYTES // GB} GB.")


def check_table(name: str, n_bytes: int) -> None:
    """Refuse a table of events past the limit."""
    if n_bytes > MAX_TABLE_BYTES:
        raise InputError(
            f"{name} is {past(n_bytes / MB, MAX_TABLE_BYTES / MB)} MB; the limit for a table is "
            f"{MAX_TABLE_BYTES // MB} MB."
        )


def check_channels(n_channels: int) -> None:
    """Refuse a number of channels past the limit."""
    if n_channels > MAX_CHANNELS:
        raise InputError(f"The file has {n_channels:,} channels; the limit is {MAX_CHANNELS:,}.")


def check_shape(n_channels: int, n_times: float, sfreq: float) -> None:
    """Refuse a recording past any limit, from its header alone."""
    check_channels(n_channels)
    if not (math.isfinite(sfreq) and 0 < sfreq <= MAX_SFREQ):
        raise InputError(
            f"The file gives a sampling rate of {sfreq:,.15g} Hz; it must lie above 0 and at or "
            f"below {MAX_SFREQ:,.0f} Hz."
        )
    if not n_times / sfreq <= MAX_DURATION:
        days = past(n_times / sfreq / 86_400, MAX_DURATION / 86_400)
        raise InputError(
            f"The recording spans {days} days, gaps included; the limit is "
            f"{MAX_DURATION // 86_400} days."
        )
    check_bytes(4 * n_channels * n_times)


def allowed_expansion(packed: int) -> int:
    """The most bytes that `packed` compressed bytes may unpack to."""
    return min(max(packed * MAX_EXPANSION, FREE_EXPANSION), MAX_BYTES)


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    """Refuse compressed data that swells past the limit."""
    check_bytes(unpacked, f"Unpacked, {name}")
    if unpacked > allowed_expansion(packed):
        raise InputError(
            f"{name} unpacks to more than {MAX_EXPANSION} times its size, which is the limit. "
            "If it is a real recording, open it uncompressed."
        )
