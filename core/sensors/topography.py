"""Values at sensors, spread over a flat picture of the head."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

#: The middle of an adult's head in MNE's head frame, in metres.
CENTRE = np.array([0.0, 0.02, 0.03])


def flatten(positions: NDArray[np.float64]) -> NDArray[np.float64]:
    """(n, 3) positions as seen from above, nose up, within the unit circle.

    The distance from the middle is the angle from the vertex.
    """
    points = positions - CENTRE
    angle = np.arctan2(np.hypot(points[:, 0], points[:, 1]), points[:, 2])
    azimuth = np.arctan2(points[:, 1], points[:, 0])
    radius = 0.9 * angle / max(np.nanmax(angle, initial=0), np.pi / 2)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


def from_above(positions: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same for contacts inside the head, where by angle an electrode would fall on one spot.

    They keep their distances, shrunk only as far as the unit circle needs.
    """
    points = (positions - CENTRE)[:, :2]
    return np.asarray(points / max(0.085, float(np.hypot(*points.T).max()) / 0.9))


def field_image(
    points: NDArray[np.float64], values: ArrayLike, size: int = 48
) -> NDArray[np.float64]:
    """A (size, size) image over [-1, 1]², its first row at the back of the head.

    It passes through the values, and levels off away from the sensors instead of overshooting.
    """
    values = np.asarray(values, float)
    axis = np.linspace(-1, 1, size)
    pixels = np.stack(np.meshgrid(axis, axis), -1).reshape(-1, 2)

    def kernel(at: NDArray[np.float64]) -> NDArray[np.float64]:
        distance = np.linalg.norm(at[:, None] - points, axis=-1) / 0.3
        return np.asarray((1 + distance) * np.exp(-distance))  # Matérn 3/2

    weights = np.linalg.solve(kernel(points) + 1e-3 * np.eye(len(points)), values - values.mean())
    return np.asarray((kernel(pixels) @ weights + values.mean()).reshape(size, size))
