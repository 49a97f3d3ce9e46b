"""Weighted least squares for every algorithm."""

from .estimator import adjust, predict
from .solution import Solution, Status
from .solving import readjust

__all__ = ["Solution", "Status", "adjust", "predict", "readjust"]
