"""The pinned outputs of every version of our methods, detectors and traces, on synthetic files."""
