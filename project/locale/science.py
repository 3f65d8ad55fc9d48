"""Lists the sentences of `analysis` in each language's `science.po`. `scripts/translate` runs it.

Each value in a sentence becomes a numbered place, as in `{0} has {1} rows.` What only a programmer
or the terminal sees is left untranslated.
"""

import ast
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import polib

HERE = Path(__file__).parent
_PROSE = re.compile(r"[A-Za-z]{2,}[,:]? [^ ]*[A-Za-z]{2,}")
# Too short to be told from code.
_WORDS = (
    *("Met", "Inconclusive", "Recommended", "Autocorrelation", "reaches", "{0} to {1}", "device"),
    *("subject", "pair", "{0} subject", "{0} subjects", "{0} pairs", "{0} rows", "{0} items"),
    *("slight", "fair", "moderate", "substantial", "sex", "good", "insufficient", "bias", "spread"),
    *("paired t test", "Welch's t test", "Welch's ANOVA", "sensitivity", "specificity", "drowsy"),
    *("rises", "falls"),
)
_FOR_PROGRAMMERS = ("simulate", "api", "theses.py", "naming.py", "features.py")


def sentences() -> list[str]:
    paths = sorted((HERE.parents[1] / "analysis").rglob("*.py"))
    trees = (ast.parse(x.read_text()) for x in paths if not set(x.parts) & set(_FOR_PROGRAMMERS))
    texts = (text for tree in trees for text in _texts(tree))
    prose = (x.strip() for x in texts if _PROSE.search(x) and "(?" not in x)
    return list(dict.fromkeys([*_WORDS, *prose]))


def _texts(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.JoinedStr):
        places = count()
        parts = (
            x.value if isinstance(x, ast.Constant) else f"{{{next(places)}}}" for x in node.values
        )
        yield "".join(map(str, parts))
        for each in node.values:
            if isinstance(each, ast.FormattedValue):
                yield from _texts(each.value)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):  # a docstring
        is_citation = isinstance(node, ast.keyword) and node.arg == "citation"
        for child in () if is_citation else ast.iter_child_nodes(node):
            yield from _texts(child)


def main() -> None:
    for path in HERE.glob("*/LC_MESSAGES/science.po"):
        catalogue = polib.pofile(str(path), wrapwidth=0)
        known = {entry.msgid: entry.msgstr for entry in catalogue}
        catalogue[:] = [polib.POEntry(msgid=x, msgstr=known.get(x, "")) for x in sentences()]
        catalogue.save()
        catalogue.save_as_mofile(str(path.with_suffix(".mo")))
        print(
            f"{len(catalogue.translated_entries())} of {len(catalogue)} sentences of the science."
        )


if __name__ == "__main__":
    main()
