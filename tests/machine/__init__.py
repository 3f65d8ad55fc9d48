"""A state machine that does everyday things through the API, in any order.

It has an installation of its own, with real commits, and so runs as a process of its own.
"""
