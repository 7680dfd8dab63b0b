"""The tables of video trackers: landmarks and action units."""
