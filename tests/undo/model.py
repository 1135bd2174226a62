"""What each writing command does to the versions of one table's days, in the plainest terms."""

from typing import NamedTuple


class Version(NamedTuple):
    day: int
    close: int
    is_own: bool = True
    """False for a day of a file of many days."""
    removal: int = 0
    """The number of the removal that holds it out, if one does."""


class Model(NamedTuple):
    """The versions, in their order of arrival. A command that has nothing to do gives None."""

    versions: tuple[Version, ...] = ()

    def standing(self):
        held = (each for each in self.versions if not each.removal)
        live = {each.day: each.close for each in sorted(held, key=lambda each: each.is_own)}
        return sorted(live.items())

    def listing(self):
        """Each version's day and kind, and whether it is removed."""
        rows = ((each.day, each.is_own, bool(each.removal)) for each in self.versions)
        return sorted(rows, key=lambda row: row[:2])

    def load(self, new):
        is_known = any(each._replace(removal=0) == new for each in self.versions)
        return self if is_known else Model((*self.versions, new))

    def force(self, new):
        return self if self._own(new.day)[-1:] == [new] else Model((*self.versions, new))

    def remove_name(self, day):
        held = [n for n, each in self._of(day) if each.is_own and not each.removal]
        return self._marked(held[-1:], self._next_removal())

    def remove_day(self, day):
        held = [n for n, each in self._of(day) if not each.removal]
        return self._marked(held, self._next_removal())

    def restore_name(self, day):
        last = max((each.removal for each in self._own(day)), default=0)
        return self._marked([n for n, it in self._of(day) if it.is_own and it.removal == last > 0])

    def restore_day(self, day):
        return self._marked([n for n, each in self._of(day) if each.removal])

    def _of(self, day):
        return [(n, each) for n, each in enumerate(self.versions) if each.day == day]

    def _own(self, day):
        return [each for _, each in self._of(day) if each.is_own]

    def _next_removal(self):
        return 1 + max((each.removal for each in self.versions), default=0)

    def _marked(self, places, removal=0):
        versions = (
            each._replace(removal=removal) if n in places else each
            for n, each in enumerate(self.versions)
        )
        return Model(tuple(versions)) if places else None
