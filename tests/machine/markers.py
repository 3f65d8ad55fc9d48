"""A marker in each file and text, whose it is, and the search for those of the withdrawn."""

from base64 import b64encode
from collections import defaultdict

from tests.machine.rows import Rows


class Markers:
    """Follows the rows by itself, and asks the application nothing about who owns what."""

    def __init__(self):
        self.count = 0
        self.known = Rows()  # each row as it was last seen, be it in the bin or gone
        self.became = {}  # merged subjects and joined sessions
        self.holders = defaultdict(set)  # the rows that each marker was entered in
        self.forms = defaultdict(set)  # what else gives a marker away
        self.erased = {}  # each marker that must be nowhere, and whose it was
        self.bearers = defaultdict(set)  # all who have had a code
        self.gone = set()  # the withdrawn, and their namesakes

    def learn(self, rows):
        self.known.update(rows)
        for key in rows.of("subject"):
            self.bearers[rows[key]["code"]].add(key)

    def may_be_withdrawn(self, code):
        return not self.gone.isdisjoint(map(self.owner, self.bearers[code]))

    def new(self, *holders, form="mk{:04d}q"):
        self.count += 1
        marker = form.format(self.count)
        self.holders[marker].update(holders)
        return marker

    def stands_for(self, marker, name, sha256):
        """A file is also known by its hash, and by its name as an upload's header has it."""
        self.forms[marker] |= {sha256, b64encode(name.encode()).decode()[:12]}

    def owner(self, key):
        while True:
            last = next((x for x in self.known.way(key) if x in self.became), None)
            if last is None:
                return [*self.known.way(key)][-1]
            key = self.became[last]

    def touch(self, key, row):
        """A row has been changed again, so what a merge had lent it is in its own trail."""
        text = repr(row)
        for marker, holders in self.holders.items():
            if marker in text:
                holders.add(key)

    def withdraw(self, subjects, code):
        """A marker that is also in another's row stays."""
        others = repr([row for key, row in self.known.items() if self._stays(key, subjects)])
        for marker, holders in self.holders.items():
            if holders and {*map(self.owner, holders)} <= subjects and marker not in others:
                self.erased.setdefault(marker, code)

    def _stays(self, key, subjects):
        return key[0] != "item" and self.owner(key) not in subjects

    def search(self, lab):
        forms = {
            x.encode(): marker for marker in self.erased for x in (marker, *self.forms[marker])
        }
        if not any(x in content for _place, content in lab.every_byte() for x in forms):
            return
        found = [
            f"{self.erased[marker]}'s {marker} is in {place}: "
            f"{content[max(0, content.find(x) - 200) : content.find(x) + 100]!r}"
            for place, content in (*lab.tables(), *lab.every_byte())
            for x, marker in forms.items()
            if x in content
        ]
        raise AssertionError("\n".join(["A withdrawal left something:", *found[:4]]))
