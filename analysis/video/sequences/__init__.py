"""Frames that come in no video container: images in a folder or zip, and arrays."""
