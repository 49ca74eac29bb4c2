"""Sensors around and inside a spherical head, and what each sees of a current dipole."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..sensors.channels import Channel, positions

Vector = NDArray[np.float64]

#: The sphere's centre in MNE's head frame, and the scalp's radius, in metres.
CENTRE = np.array([0.0, 0.015, 0.045])
RADIUS = 0.095

_SCALP = "Fp1 F7 T7 P7 O1 F3 C3 P3 Fz Cz Pz F4 C4 P4 Fp2 F8 T8 P8 O2"
#: The deepest contact of each shaft, from the centre; contacts follow outwards every 5 mm.
_SHAFTS = {
    "LA": (-0.022, 0.018, -0.022),
    "LH": (-0.025, -0.004, -0.018),
    "RA": (0.022, 0.018, -0.022),
    "RH": (0.025, -0.004, -0.018),
}
#: RMS of the resting background at each type of sensor.
_BACKGROUND = {"eeg": 11e-6, "seeg": 45e-6, "mag": 250e-15}


@dataclass(frozen=True, eq=False)
class Head:
    """Brain channels, with `rms` their resting level and `mixing` the background's correlation.

    `gain` converts each sensor's geometric lead field into its own unit.
    """

    channels: tuple[Channel, ...]
    rms: Vector
    gain: Vector
    mixing: NDArray[np.floating]

    def field(self, place: ArrayLike, moment: ArrayLike) -> Vector:
        """What a dipole gives at each channel, in SI units, when its largest potential is 1 V.

        `place` is measured from the centre of the head.
        """
        field = self.gain * lead_field(self.channels, np.array([place]), np.array([moment]))[:, 0]
        electric = np.array([channel.unit == "V" for channel in self.channels])
        return np.asarray(field / np.abs(field[electric]).max())

    def strongest(self, field: Vector, share: float = 0.5) -> list[int]:
        """The channels that see at least `share` of the most that their type sees, largest first.

        Electrodes come before magnetometers.
        """
        found: list[int] = []
        for ch_type in dict.fromkeys(channel.type for channel in self.channels):
            seen = np.abs(field) * [channel.type == ch_type for channel in self.channels]
            found += [int(i) for i in np.argsort(-seen) if seen[i] >= share * seen.max() > 0]
        return found


def make_head(kind: str) -> Head:
    """The sensors of a "scalp", "depth" or "meg" recording."""
    channels = _contacts() if kind == "depth" else _electrodes()
    if kind == "meg":
        channels += _magnetometers()
    types = np.array([channel.type for channel in channels])
    rms = np.array([_BACKGROUND[ch_type] for ch_type in types])
    fields = lead_field(channels, *_resting_sources(kind))
    level = np.linalg.norm(fields, axis=1)
    gain = rms / np.array([level[types == ch_type].mean() for ch_type in types])
    fields /= level[:, None]
    return Head(
        channels, rms, gain, np.linalg.cholesky(fields @ fields.T + 0.03 * np.eye(len(rms)))
    )


def lead_field(channels: tuple[Channel, ...], places: Vector, moments: Vector) -> Vector:
    """(n_channels, n_dipoles), up to one factor for each type of sensor."""
    models = {"eeg": _scalp_potential, "seeg": _depth_potential, "mag": _radial_flux}
    return np.array(
        [models[c.type](np.array(c.position) - CENTRE, places, moments) for c in channels]
    )


def _scalp_potential(sensor: Vector, places: Vector, moments: Vector) -> Vector:
    """On a homogeneous sphere; moving the dipole inwards stands for the skull's blurring."""
    outward = sensor / np.linalg.norm(sensor)
    offset = RADIUS * outward - 0.66 * places
    distance = np.linalg.norm(offset, axis=1, keepdims=True)
    boundary = (outward + offset / distance) / (RADIUS * (distance + offset @ outward[:, None]))
    return np.asarray(np.sum(moments * (2 * offset / distance**3 + boundary), axis=1))


def _depth_potential(sensor: Vector, places: Vector, moments: Vector) -> Vector:
    """In an infinite medium, from a patch some millimetres wide."""
    offset = sensor - places
    return np.asarray(np.sum(moments * offset, 1) / (np.sum(offset**2, 1) + 0.005**2) ** 1.5)


def _radial_flux(sensor: Vector, places: Vector, moments: Vector) -> Vector:
    """Biot and Savart's law: in a sphere, volume currents add nothing to the radial field."""
    offset = sensor - places
    return np.asarray(np.cross(moments, offset) @ sensor / np.linalg.norm(offset, axis=1) ** 3)


def _resting_sources(kind: str) -> tuple[Vector, Vector]:
    """Dipoles spread through the cortex, or through the tissue around the shafts."""
    rng = np.random.default_rng(0)
    moments = rng.standard_normal((1500, 3))
    if kind == "depth":
        return rng.uniform((-0.075, -0.03, -0.04), (0.075, 0.04, 0.0), (1500, 3)), moments
    outward = _spiral(1500, lowest=-0.5)
    return 0.068 * outward, 0.6 * moments + outward


def _spiral(count: int, lowest: float) -> Vector:
    """Evenly spread directions, from the top of a sphere down to the height `lowest`."""
    height = 1 - (1 - lowest) * (np.arange(count) + 0.5) / count
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    ring = np.sqrt(1 - height**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])


def _electrodes() -> tuple[Channel, ...]:
    bare = [Channel(name) for name in _SCALP.split()]
    return tuple(
        replace(channel, position=_point(place))
        for channel, place in zip(bare, positions(bare), strict=True)
    )


def _contacts() -> tuple[Channel, ...]:
    return tuple(
        Channel(
            f"{shaft}{number + 1}",
            "seeg",
            position=_point(CENTRE + tip + (np.sign(tip[0]) * 0.005 * number, 0, 0)),
        )
        for shaft, tip in _SHAFTS.items()
        for number in range(6)
    )


def _magnetometers() -> tuple[Channel, ...]:
    helmet = sorted(_spiral(32, lowest=-0.3), key=lambda place: (place[0] > 0, -place[1]))
    return tuple(
        Channel(f"MEG {number + 1:03d}", "mag", "T", _point(CENTRE + 0.115 * direction))
        for number, direction in enumerate(helmet)
    )


def _point(place: Vector) -> tuple[float, float, float]:
    return float(place[0]), float(place[1]), float(place[2])
