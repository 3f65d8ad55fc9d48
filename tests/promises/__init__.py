"""The two promises to released programs and data, checked against the released commit itself."""
