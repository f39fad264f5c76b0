"""What `panel serve dashboard/app.py` runs for each visitor."""

from percolab_dashboard.panel_mends import keep_query_at_root
from percolab_dashboard.shell import create_app

keep_query_at_root()
create_app().servable()
