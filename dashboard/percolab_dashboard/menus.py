"""The pages, grouped as the menus show them. The first is the one that opens."""

from percolab_dashboard.pages.aspect_ratio.page import AspectRatioPage
from percolab_dashboard.pages.filler.page import FillerPage
from percolab_dashboard.pages.network import NetworkPage
from percolab_dashboard.pages.page import Page
from percolab_dashboard.pages.scan.page import ScanPage
from percolab_dashboard.pages.simulation import SimulationPage
from percolab_dashboard.pages.snapshot import SnapshotPage
from percolab_dashboard.pages.threshold.page import ThresholdPage
from percolab_dashboard.teaching.grow import GrowPage
from percolab_dashboard.teaching.tour import TourPage

GROUPS: dict[str, tuple[type[Page], ...]] = {
    "Models": (ThresholdPage, AspectRatioPage, SimulationPage, ScanPage),
    "Your data": (FillerPage, SnapshotPage, NetworkPage),
    "Learn": (TourPage, GrowPage),
}
PAGES = {page.key: page for pages in GROUPS.values() for page in pages}
