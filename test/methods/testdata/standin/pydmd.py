"""Stands in for PyDMD where it is not installed: snapshots are columns, and `eigs` the result."""
from typing import Any

import numpy as np


class DMDBase:
    eigs: Any
    fit: Any


class DMD(DMDBase):
    def __init__(self, svd_rank: int) -> None:
        assert svd_rank == -1, "the stand-in does not truncate"

    def fit(self, snapshots: Any) -> None:
        self.eigs = np.linalg.eigvals(snapshots[:, 1:] @ np.linalg.pinv(snapshots[:, :-1]))
