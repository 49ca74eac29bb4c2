"""How much a method holds at once, so that memory does not grow with a recording's length."""

#: Values in the largest array of one step: 32 MB in double precision. A step makes a handful of
#: temporary arrays, and several threads each run one, within a laptop's memory.
VALUES_AT_ONCE = 1 << 22
#: Values in an array that is passed over many times: 512 kB, which stays in a core's cache.
VALUES_IN_CACHE = 1 << 16
#: Bytes that are taken from a file, or unpacked, in one call: few calls, and no weight in memory.
BYTES_AT_ONCE = 1 << 20


def how_many(values_each: int, *, copies: float = 1, multiple: int = 1) -> int:
    """How many items (samples, channels, events) of `values_each` values one step may take.

    `copies` counts the arrays of that size that the step holds together. The answer is a
    multiple of `multiple`, and never zero.
    """
    fitting = int(VALUES_AT_ONCE / copies) // max(values_each * multiple, 1)
    return max(fitting, 1) * multiple


def batches(n_items: int, values_each: int, *, copies: float = 1) -> list[slice]:
    """Slices that cover `n_items`, each of as many as one step may take."""
    size = how_many(values_each, copies=copies)
    return [slice(start, min(start + size, n_items)) for start in range(0, n_items, size)]
