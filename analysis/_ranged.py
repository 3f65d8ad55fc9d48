"""The base of a file whose bytes are fetched from elsewhere, a range at a time."""

import io


class RangedFile(io.RawIOBase):
    """A subclass sets `size`, and its `readinto` reads at `position` and moves that on."""

    size = position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if (position := offset + (0, self.position, self.size)[whence]) < 0:
            raise OSError("A seek went before the start of the file.")
        self.position = position
        return position
