"""What `panel serve dashboard/app.py` runs for each visitor."""

from percolab_dashboard.shell import create_app

create_app().servable()
