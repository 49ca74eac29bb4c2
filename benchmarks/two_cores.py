"""What a second core gains, beside what it gains for two copies that share nothing."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import multiprocessing
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from long_files import long_recording

from spikelens import core

Work = Callable[[], object]
TURNS = 9


def works() -> Iterator[tuple[str, Work]]:
    noise = np.random.default_rng(0).standard_normal((16, 120_000)).astype(np.float32)
    yield "`scatter`, 16 channels × 120 s at 1 kHz", partial(core.scatter, noise, sfreq=1000)
    for n_channels, sfreq, seconds in ((128, 1000, 600), (19, 256, 3600)):
        source = long_recording(seconds, n_channels, sfreq)
        recording = core.Recording.from_array(source.read(), sfreq, source.channels)
        size = f"{n_channels} channels × {seconds} s at {sfreq} Hz"
        yield f"`clean`, {size}", partial(core.clean, recording)
        yield f"`detect_spikes`, {size}", partial(core.detect_spikes, recording)


def timed(work: Work, threads: int) -> float:
    os.environ["SPIKELENS_THREADS"] = str(threads)
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def twice_at_once(work: Work) -> None:
    other = multiprocessing.get_context("fork").Process(target=work)
    other.start()
    work()
    other.join()


def main() -> None:
    print("| Work | One core | Two cores | Gain | Gain of two processes |\n|---|---|---|---|---|")
    for name, work in works():
        work()
        ways = ((work, 1), (work, 2), (partial(twice_at_once, work), 1))
        one, two, both = np.array([[timed(*way) for way in ways] for _ in range(TURNS)]).T
        gains = (
            f"{np.median(gain):.2f} × ({gain.min():.2f}–{gain.max():.2f})"
            for gain in (one / two, 2 * one / both)
        )
        cells = [name, f"{np.median(one):.2f} s", f"{np.median(two):.2f} s", *gains]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
