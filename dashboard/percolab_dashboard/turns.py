"""Visitors take turns to draw.

From Bokeh 3.10 on, their callbacks run on several threads. But they share figures, and HoloViews
changes class-wide state while it streams a frame. Drawing is pure Python, so taking turns costs no
throughput, and the first visitor of a crowd need not wait for the last.
"""

import threading

drawing = threading.RLock()
