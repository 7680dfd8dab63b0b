"""Where a rigger would put a face's bones, read off a head that has ARKit's shapes."""

import numpy as np

from mien.arrays import Array, Mask
from mien.face.geometry.surface import loose_parts
from mien.rig import Rig


class FaceMarks:
    """Places are on the character's left. `lid_top` and `lid_bottom` run from the inner corner out."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.points = rig.neutral.astype(float)
        parts = loose_parts(rig, 1e-6)
        self.skin: Mask = parts == parts[self.travel("mouthSmileLeft").argmax()]
        blink = self.travel("eyeBlinkLeft") * self.skin
        x = self.points[:, 0]
        self.size = float(x[blink.argmax()] / 0.032)  # against a life-size head
        front = self.skin & (self.points[:, 1] < self.points[blink.argmax(), 1] + 0.012 * self.size)
        fall = -self.delta("eyeBlinkLeft")[:, 2] * front
        inner, outer = np.quantile(x[fall > 0.3 * fall.max()], [0, 1])
        step = (outer - inner) / 4
        edge = [np.argmax(fall * (np.abs(x - inner - i * step) < step / 3)) for i in (1, 2, 3)]
        shut = self.points[edge] + self.delta("eyeBlinkLeft")[edge]
        ends = ((inner, 0), (outer, 2))
        corners = [self._nearest((at, *(self.points[edge[i], 1:] + shut[i, 1:]) / 2)) for at, i in ends]
        self.lid_top = np.array([corners[0], *self.points[edge], corners[1]])
        self.lid_bottom = np.array([corners[0], *shut, corners[1]])
        self.eye = (self.lid_top[2] + self.lid_bottom[2]) / 2 + (0, 0.5 * (outer - inner), 0)

        middle = self.skin & (np.abs(x) < 0.004 * self.size)
        middle &= np.abs(self.points[:, 2] - self.eye[2]) < 0.13 * self.size
        self.corner = self.peak("mouthSmileLeft")
        self.brow = self.peak("browOuterUpLeft")
        self.inner_brow = self.peak("browDownLeft") * (0, 1, 1) + (0.014 * self.size, 0, 0)
        self.nose = self.points[middle][self.points[middle, 1].argmin()]
        self.upper_lip = self.peak("mouthRollUpper", middle) * (0, 1, 1)
        self.lower_lip = self.peak("mouthRollLower", middle) * (0, 1, 1)
        self.chin = self.peak("jawOpen", middle) * (0, 1, 1)
        self.hinge = np.array([0, self.nose[1] + 0.1 * self.size, self.nose[2]])
        arms = np.linalg.norm((self.points - self.hinge)[:, 1:], axis=1)
        turns = self.travel("jawOpen") / np.maximum(arms, 0.05 * self.size)
        self.with_jaw = np.clip(turns / np.quantile(turns[turns > 0.3 * turns.max()], 0.7), 0, 1)
        supple = sum(map(self.travel, ("eyeBlinkLeft", "eyeBlinkRight", "browInnerUp", "browInnerUpLeft")))
        self.soft: Mask = self.skin | (np.bincount(parts, supple) > 0)[parts]  # with lashes and brows

    def delta(self, name: str) -> Array:
        for each in (name, name.replace("Left", "_L").replace("Right", "_R")):
            if each in self.rig.names:
                return self.rig.deltas[self.rig.names.index(each)]
        return np.zeros(self.points.shape)

    def travel(self, name: str) -> Array:
        return np.linalg.norm(self.delta(name), axis=1)

    def peak(self, name: str, among: Mask | None = None) -> Array:
        return self.points[np.argmax(self.travel(name) * (self.skin if among is None else among))]

    def over_the_eye_line(self) -> Mask:
        across = np.abs(self.points[:, 0])
        line = (self.lid_top + 2 * self.lid_bottom) / 3
        return self.points[:, 2] > np.interp(across, line[:, 0], line[:, 2])

    def _nearest(self, place: tuple[float, ...]) -> Array:
        return self.points[self.skin][np.linalg.norm(self.points[self.skin] - place, axis=1).argmin()]
