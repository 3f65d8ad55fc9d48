"""Subject codes that are spelt so alike that they may be one person."""

import re
import unicodedata


def code_key(code: str) -> str:
    """What near twins share: a code without its case, spaces, final stop or leading zeros."""
    plain = unicodedata.normalize("NFKC", code).casefold()
    plain = "".join(x for x in plain if x.isprintable() and not x.isspace()).rstrip(".,;:。")
    if whole := re.fullmatch(r"([0-9]+)[.,]0+", plain):
        plain = whole[1]
    plain = re.sub(r"(?<![0-9.,])0+(?=[0-9])", "", plain)
    return re.sub(r"(?<=[^\W\d_])[-_](?=[0-9])", "", plain)
