"""The pages, grouped as the menus show them. The first is the one that opens."""

from percolab_dashboard.pages.activity import ActivityPage
from percolab_dashboard.pages.aspect_ratio.page import AspectRatioPage
from percolab_dashboard.pages.filler.page import FillerPage
from percolab_dashboard.pages.lattice import LatticePage
from percolab_dashboard.pages.long_range import LongRangePage
from percolab_dashboard.pages.network import NetworkPage
from percolab_dashboard.pages.page import Page
from percolab_dashboard.pages.scan.page import ScanPage
from percolab_dashboard.pages.simulation import SimulationPage
from percolab_dashboard.pages.snapshot import SnapshotPage
from percolab_dashboard.pages.trees import TreePage
from percolab_dashboard.pages.virial import VirialPage
from percolab_dashboard.teaching.grow import GrowPage
from percolab_dashboard.teaching.tour import TourPage

GROUPS: dict[str, tuple[type[Page], ...]] = {
    "Particles": (ActivityPage, AspectRatioPage, FillerPage, SnapshotPage, VirialPage),
    "Lattices and networks": (LatticePage, LongRangePage, TreePage, NetworkPage),
    "Explore": (SimulationPage, ScanPage),
    "Learn": (GrowPage, TourPage),
}
PAGES = {page.key: page for pages in GROUPS.values() for page in pages}
