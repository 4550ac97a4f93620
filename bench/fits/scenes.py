"""Scenes for bundle adjustment: variants of a real one, and generated ones."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

Array = NDArray[Any]


@dataclass
class Scene:
    pairs: Array  # for each observation, its camera and its point
    pixels: Array
    cameras: Array
    points: Array

    @staticmethod
    def read(path: Path) -> "Scene":
        numbers = np.array(path.read_text().split(), dtype=float)
        cameras, _, count = numbers[:3].astype(int)
        seen, rest = numbers[3:3 + 4 * count].reshape(-1, 4), numbers[3 + 4 * count:]
        return Scene(seen[:, :2].astype(int), seen[:, 2:], rest[:9 * cameras].reshape(-1, 9),
                     rest[9 * cameras:].reshape(-1, 3))

    def write(self, path: Path) -> None:
        with path.open("w") as file:
            print(len(self.cameras), len(self.points), len(self.pairs), file=file)
            np.savetxt(file, np.hstack([self.pairs, self.pixels]), fmt="%d %d %.9g %.9g")
            np.savetxt(file, np.concatenate([self.cameras.ravel(), self.points.ravel()]), "%.17g")

    def in_cameras(self) -> Array:
        """Each observation's point, in its camera's frame."""
        camera, point = self.cameras[self.pairs[:, 0]], self.points[self.pairs[:, 1]]
        return np.asarray(Rotation.from_rotvec(camera[:, :3]).apply(point) + camera[:, 3:6])


def subset(scene: Scene, share: float, seed: int) -> Scene:
    """A share of the cameras, with the points that two of them see."""
    count = len(scene.cameras)
    kept = np.random.default_rng(seed).permutation(count)[:round(share * count)]
    seen = np.isin(scene.pairs[:, 0], kept)
    seen &= np.bincount(scene.pairs[:, 1], seen)[scene.pairs[:, 1]] >= 2
    cameras, camera_of = np.unique(scene.pairs[seen, 0], return_inverse=True)
    points, point_of = np.unique(scene.pairs[seen, 1], return_inverse=True)
    return Scene(np.column_stack([camera_of, point_of]), scene.pixels[seen],
                 scene.cameras[cameras], scene.points[points])


def perturbed(scene: Scene, size: float, seed: int) -> Scene:
    """Turns each camera by about `size`, and moves each point by that share of its distance."""
    random = np.random.default_rng(seed)
    turn = Rotation.from_rotvec(random.normal(0, size, (len(scene.cameras), 3)))
    cameras = scene.cameras.copy()
    cameras[:, :3] = (turn * Rotation.from_rotvec(cameras[:, :3])).as_rotvec()
    cameras[:, 3:6] = turn.apply(cameras[:, 3:6])
    nearest = np.full(len(scene.points), np.inf)
    np.minimum.at(nearest, scene.pairs[:, 1], np.abs(scene.in_cameras()[:, 2]))
    moves = nearest[:, None] * random.normal(0, size, scene.points.shape)
    return replace(scene, cameras=cameras, points=scene.points + moves)


def with_outliers(scene: Scene, share: float, seed: int) -> Scene:
    """Moves a share of the observations by some tens of pixels."""
    random = np.random.default_rng(seed)
    is_wrong = random.random((len(scene.pairs), 1)) < share
    return replace(scene, pixels=scene.pixels + is_wrong * random.normal(0, 20, scene.pixels.shape))


def generated(point_count: int, seed: int) -> Scene:
    """A ring of cameras looks at a cloud. Two to eight neighbours see each point."""
    random, count = np.random.default_rng(seed), 60
    cameras = np.tile([0, 0, 0, 0, 0, -6, 800, 0, 0.0], (count, 1))
    cameras[:, 1] = np.linspace(-3, 3, count)
    sightings = random.integers(2, 9, point_count)
    point_of = np.repeat(np.arange(point_count), sightings)
    rank = np.arange(len(point_of)) - np.repeat(np.cumsum(sightings) - sightings, sightings)
    camera_of = (random.integers(0, count, point_count)[point_of] + 3 * rank + rank // 2) % count
    pairs = np.column_stack([camera_of, point_of])
    scene = Scene(pairs, np.empty(0), cameras, random.uniform(-2, 2, (point_count, 3)))
    seen = scene.in_cameras()
    scene.pixels = -800 * seen[:, :2] / seen[:, 2:] + random.normal(0, 0.5, pairs.shape)
    return perturbed(scene, 0.02, seed)
