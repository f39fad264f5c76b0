"""percolab's dashboard. Only `plot` is public."""

from percolab_dashboard.notebook import plot

__all__ = ["plot"]
