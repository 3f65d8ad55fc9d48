"""Rates from contact references.

The steps, each usable alone:

    analysis.readers.load.read_signal       file -> Signal
    analysis.signals.detection.detect       Signal -> Events
    analysis.signals.events.Events          with save and load
    analysis.signals.edits.apply_edits      Events, Edits -> Events
    analysis.methods.reference.rates.rates  Events, Request -> Estimates
"""
