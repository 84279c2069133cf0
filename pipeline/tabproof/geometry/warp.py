"""The skew, lean and curl of a page, fitted to how its neighbouring pieces stand."""

from dataclasses import dataclass, replace

import numpy as np

from tabproof.geometry.pieces import Pieces
from tabproof.geometry.rules import Rules

# Powers of (x, y) in the shift along each axis. A sag that depends on y alone cannot be seen, and does no harm.
_SAG = np.array([(1, 0), (2, 0), (3, 0), (4, 0), (5, 0), (1, 1), (2, 1), (3, 1), (4, 1), (1, 2)])
_LEAN = np.array([(0, 1), (0, 2), (1, 1), (2, 1), (1, 2)])
_NEIGHBOURLY = 12  # pieces further apart than this may be in different lines without showing it
_LINE_REACH, _COLUMN_REACH, _ALIKE = 0.6, 4, 0.35
_SPREADS = (0.4, 0.2, 0.1)  # how far a pair may be from the fit and still count, from round to round
_STIFFNESS = 0.02
_LEAN_ROUNDS, _SLIGHT_LEAN = 4, 0.1  # from one row to the next


@dataclass(frozen=True)
class Warp:
    middle: np.ndarray
    reach: np.ndarray
    lean: np.ndarray
    sag: np.ndarray

    @classmethod
    def none(cls) -> "Warp":
        return cls(np.zeros(2), np.ones(2), np.zeros(len(_LEAN)), np.zeros(len(_SAG)))

    @classmethod
    def of(cls, pieces: Pieces, rules: Rules) -> "Warp":
        upright = pieces[~pieces.is_sideways]
        if upright.is_figures.sum() < 2:  # only a table needs a flat page
            return cls.none()
        low, high = pieces.boxes[:, :2].min(axis=0), pieces.boxes[:, 2:].max(axis=0)
        warp = replace(cls.none(), middle=(low + high) / 2, reach=np.maximum(high - low, 1) / 2)
        size, centres = upright.size, np.column_stack([upright.x, upright.y])
        along_rules, down_rules = (each[((each > low) & (each < high)).all(axis=(1, 2))] for each in rules.joints(size))
        for _ in range(2):  # once the page is nearly level, more neighbours are found
            flattened = warp.undo(upright)
            a, b = flattened.next_in_line(_LINE_REACH).T
            is_near = upright.left[b] - upright.right[a] < _NEIGHBOURLY * size
            is_near |= upright.is_words[a] & (np.abs(flattened.y[b] - flattened.y[a]) < _ALIKE * size)  # across leaders
            pairs = np.concatenate([centres[np.c_[a, b][is_near]], along_rules])
            terms = np.diff(warp._terms(pairs, _SAG), axis=1)[:, 0]
            warp = replace(warp, sag=_fit(terms, np.diff(pairs[..., 1])[:, 0], size))
        for _ in range(_LEAN_ROUNDS):  # a photograph leans most at its sides, which are reached from the middle
            straightened = warp.undo(upright)
            a, b = straightened.next_below(_COLUMN_REACH).T
            misses = straightened.boxes[b][:, ::2] - straightened.boxes[a][:, ::2]
            are_alike = (np.abs(misses) < _ALIKE * size).all(axis=1)
            pairs = np.concatenate([centres[np.c_[a, b][are_alike]], down_rules])
            terms = np.diff(warp._terms(pairs, _LEAN), axis=1)[:, 0]
            warp = replace(warp, lean=_fit(terms, np.diff(pairs[..., 0])[:, 0], size, warp.lean))
            if np.abs(terms[: are_alike.sum()] @ warp.lean).max(initial=0) < _SLIGHT_LEAN * size:
                break
        return warp

    def shift(self, points: np.ndarray) -> np.ndarray:
        """How far points lie from where they would on a flat page."""
        return np.stack([self._terms(points, _LEAN) @ self.lean, self._terms(points, _SAG) @ self.sag], axis=-1)

    def undo(self, pieces: Pieces) -> Pieces:
        return replace(pieces, boxes=pieces.boxes - np.tile(self.shift(np.column_stack([pieces.x, pieces.y])), 2))

    def undo_rules(self, rules: Rules) -> Rules:
        return Rules(rules.boxes - np.tile(self.shift((rules.boxes[:, :2] + rules.boxes[:, 2:]) / 2), 2))

    def _terms(self, points: np.ndarray, powers: np.ndarray) -> np.ndarray:
        scaled = ((points - self.middle) / self.reach).reshape(-1, 2).T
        raised = np.ones((powers.max() + 1, *scaled.shape))
        for power in range(1, len(raised)):
            raised[power] = raised[power - 1] * scaled
        terms = raised[powers[:, 0], 0] * raised[powers[:, 1], 1]
        return terms.T.reshape(*points.shape[:-1], len(powers))


def _fit(design: np.ndarray, differences: np.ndarray, size: float, start: np.ndarray | None = None) -> np.ndarray:
    """Least squares that heeds outliers less in each round."""
    weights = np.zeros(design.shape[1]) if start is None else start
    stiffness = _STIFFNESS * np.diag([0.01, *np.ones(len(weights) - 1)])  # plain skew is expected
    for spread in _SPREADS:
        weighted = design.T / (1 + ((differences - design @ weights) / (spread * size)) ** 2)
        weights = np.linalg.solve(weighted @ design + stiffness, weighted @ differences)
    return weights
