"""Measurements against targets and peers. Speed is given as ratios within one run."""
