from dataclasses import replace

import numpy as np
import pytest

from spikelens.core import Recording
from spikelens.core.sensors import montages
from spikelens.core.sensors.channels import Channel, positions
from spikelens.core.sensors.topography import field_image, flatten
from spikelens.core.signal import display

TEN_TWENTY = ["Fp1", "F7", "T3", "T5", "O1", "F3", "C3", "P3", "Fz", "Cz", "Pz"]
TEN_TWENTY += ["Fp2", "F4", "C4", "P4", "F8", "T4", "T6", "O2"]
OFF = display.Filters(0, 0, 0)


def recording(names, n_times=50):
    return Recording.from_array(
        np.random.default_rng(1).normal(size=(len(names), n_times)), 256, names
    )


def traces(recording, montage, filters=OFF):
    rows = montages.derive(recording.channels, montage)
    data = display.shown(recording, rows, 0, recording.n_times, filters)
    return dict(zip((row.label for row in rows), data, strict=True))


def test_the_longitudinal_montage_runs_left_to_right_and_front_to_back():
    scalp = recording([f"EEG {name}-REF" for name in TEN_TWENTY] + ["ECG"])
    shown = traces(scalp, "longitudinal")
    assert " ".join(shown) == (
        "Fp1-F7 F7-T3 T3-T5 T5-O1 Fp1-F3 F3-C3 C3-P3 P3-O1 Fz-Cz Cz-Pz "
        "Fp2-F4 F4-C4 C4-P4 P4-O2 Fp2-F8 F8-T4 T4-T6 T6-O2 ECG"
    )
    np.testing.assert_allclose(shown["F7-T3"], scalp.read()[1] - scalp.read()[2], atol=1e-6)
    assert list(traces(scalp, "transverse"))[:4] == ["F7-Fp1", "Fp1-Fp2", "Fp2-F8", "F7-F3"]


def test_the_average_leaves_out_bad_channels_and_the_heart():
    scalp = recording(["C3", "C4", "Cz", "ECG"]).with_bads(["Cz"])
    data, shown = scalp.read(), traces(scalp, "average")
    np.testing.assert_allclose(shown["Cz-avg"], data[2] - data[:2].mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(shown["ECG"], data[3], atol=1e-6)


def test_contacts_pair_with_their_neighbours_on_the_same_shaft():
    depth = recording(["LH1", "LH2", "LH10", "LH9", "RA1", "RA2"])
    assert list(traces(depth, "contacts")) == ["LH1-LH2", "LH9-LH10", "RA1-RA2"]
    assert montages.available(depth.channels) == ["recorded", "average", "contacts"]


def test_channels_that_are_already_bipolar_are_not_referenced_again():
    assert montages.available(recording(["Fp1-F7", "F7-T7"]).channels) == ["recorded"]


@pytest.mark.parametrize(
    ("frequency", "low", "high"), [(0.1, 0, 0.12), (10, 0.97, 1.01), (50, 0, 0.02), (110, 0, 0.05)]
)
def test_display_filters_pass_only_their_band(frequency, low, high):
    wave = Recording.from_array(
        np.sin(2 * np.pi * frequency * np.arange(256 * 30) / 256), 256, ["Cz"]
    )
    assert (
        low
        <= np.abs(traces(wave, "recorded", display.Filters(1, 70, 50))["Cz"][2000:-2000]).max()
        <= high
    )


def test_a_window_is_filtered_as_the_whole_and_nothing_crosses_a_gap():
    whole, filters = recording(["Cz"], 8000), display.Filters(1, 70, 50)
    rows = montages.derive(whole.channels, "recorded")
    part = display.shown(whole, rows, 3000, 5000, filters)
    np.testing.assert_allclose(
        part[0], traces(whole, "recorded", filters)["Cz"][3000:5000], atol=1e-3
    )
    levels = Recording.from_array(np.repeat([5.0, 0, -7], 1000), 256, ["Cz"])
    shown = traces(replace(levels, segments=((0, 1000), (2000, 3000))), "recorded", filters)["Cz"]
    assert np.isnan(shown[1000:2000]).all() and np.nanmax(np.abs(shown)) < 1e-6


def test_the_spectrum_integrates_to_the_variance():
    freqs, power = display.spectrum(3 * np.sin(2 * np.pi * 12 * np.arange(2560)[None] / 256), 256)
    assert freqs[power.argmax()] == 12
    assert np.trapezoid(power[0], freqs) == pytest.approx(4.5, rel=0.01)


def test_the_head_is_seen_from_above_and_its_map_passes_through_the_values():
    points = flatten(positions([Channel(name) for name in TEN_TWENTY]))
    place = dict(zip(TEN_TWENTY, points, strict=True))
    assert (
        place["T3"][0] < -0.6 < 0.6 < place["T4"][0]
        and place["Fp1"][1] > 0.6 > -0.6 > place["O1"][1]
    )
    values = np.random.default_rng(2).normal(size=len(points))
    columns, rows = np.round((points.T + 1) * 100).astype(int)
    np.testing.assert_allclose(field_image(points, values, 201)[rows, columns], values, atol=0.08)


def test_the_spread_of_an_envelope_counts_minima_and_maxima():
    assert display.centre_and_spread(np.tile([-1.0, 1.0], 1200)[None])[1] == [1]
