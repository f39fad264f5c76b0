"""The page for the user's own configurations of particles."""

from percolab_dashboard.pages.snapshot.page import SnapshotPage

__all__ = ["SnapshotPage"]
