"""Searches for the feed of least Q. `qfactor.feeds` is their public face."""
