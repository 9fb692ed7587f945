"""Joins the interlocking and the scheduler behind one `step`."""
