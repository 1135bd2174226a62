"""Recordings into the lake. A day of a feed is made from all the recordings that have any of it."""
