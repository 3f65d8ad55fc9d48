"""The two promises to released programs and data, checked against each released commit itself."""
