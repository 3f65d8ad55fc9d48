"""Stored fields and values in the reader's words, for the trail and for a plan's history."""
