"""Tests and intervals on plain arrays, shared by the report and by racing."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
