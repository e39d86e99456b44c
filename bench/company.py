"""The tuples of a company's drive, for the model in drive.fga, and naive answers about them.

At scale 1 there are 20,000 employees in 2,000 nested groups, and 255,000 documents in 20,000 nested
folders: about a million tuples. Eight auditors each read a third of the top folders.

Everything is a number, in arrays, so that ten times that stays small. Subjects share one range of
numbers: the employees, then the auditors, then the groups.
"""

import random
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

NONE = -1
AUDITORS = 8
DIVISIONS = 4

Index = Mapping[int, Sequence[int]]


def index_of(pairs: Iterable[tuple[int, int]]) -> Index:
    index: dict[int, array[int]] = defaultdict(lambda: array("i"))
    for key, value in pairs:
        if key != NONE:
            index[key].append(value)
    return dict(index)


def rows_by_value(*columns: Sequence[int]) -> Index:
    return index_of((value, row) for column in columns for row, value in enumerate(column))


def step(index: Index, keys: Iterable[int]) -> set[int]:
    return {value for key in keys for value in index.get(key, ())}


def spread(index: Index, keys: Iterable[int]) -> set[int]:
    """The keys, and all that any number of steps leads to."""
    reached = level = set(keys)
    while level := step(index, level) - reached:
        reached = reached | level
    return reached


class Company:
    def __init__(self, scale: float) -> None:
        self.employees = range(max(20, round(20_000 * scale)))
        self.auditors = range(self.employees.stop, self.employees.stop + AUDITORS)
        self.groups = range(self.auditors.stop, self.auditors.stop + max(4, round(2_000 * scale)))
        self.folders = range(max(20, round(20_000 * scale)))
        self.docs = range(max(255, round(255_000 * scale)))
        self._random = random.Random(1)
        self.groups_of = index_of(self._draw_memberships())

        # Each folder lies in one of the older half, which makes paths of about five.
        tops = self.folders[: max(3, len(self.folders) // 200)]
        self.folder_parent = array("i", [NONE] * len(tops))
        for folder in self.folders[len(tops) :]:
            self.folder_parent.append(self._random.randrange(max(len(tops), folder // 2)))
        self.folder_owner = self._draw(self.employees, len(self.folders))
        self.folder_viewer = self._draw_viewers(len(self.folders), 0.5)
        self.audits = {one: self._random.sample(tops, len(tops) // 3) for one in self.auditors}

        self.doc_division = self._draw(range(DIVISIONS), len(self.docs))
        self.doc_parent = self._draw(self.folders, len(self.docs))
        self.doc_owner = self._draw(self.employees, len(self.docs))
        self.doc_viewer = self._draw_viewers(len(self.docs), 0.45)
        self.doc_banned = array("i", [NONE]) * len(self.docs)
        for doc in self._random.sample(self.docs, len(self.docs) // 20):
            suspects = self._random.choice([self.employees, self.auditors, [self.doc_owner[doc]]])
            self.doc_banned[doc] = self._random.choice(suspects)

    def _draw(self, among: range, count: int) -> Sequence[int]:
        return array("i", self._random.choices(among, k=count))

    def _draw_viewers(self, count: int, share: float) -> Sequence[int]:
        """That share has a viewer: an employee three times in five, or else a group."""
        sorts = [self.employees, self.groups, range(NONE, NONE + 1)]
        drawn = self._random.choices(sorts, [0.6 * share, 0.4 * share, 1 - share], k=count)
        return array("i", map(self._random.choice, drawn))

    def _draw_memberships(self) -> Iterator[tuple[int, int]]:
        for employee in self.employees:
            for group in self._random.sample(self.groups, self._random.randint(1, 3)):
                yield employee, group
        for place in range(max(1, len(self.groups) // 10), len(self.groups)):
            yield self.groups[place], self._random.choice(self.groups[: place // 2 + 1])

    def name(self, subject: int) -> str:
        return f"group:g{subject}#member" if subject in self.groups else f"user:u{subject}"

    def tuples(self) -> Iterator[str]:
        for user in range(self.auditors.stop):
            yield f"user:u{user} staff division:v{user % DIVISIONS}"
        for subject, groups in self.groups_of.items():
            yield from (f"{self.name(subject)} member group:g{group}" for group in groups)
        for auditor, folders in self.audits.items():
            yield from (f"user:u{auditor} viewer folder:f{folder}" for folder in folders)
        for folder in self.folders:
            yield f"user:u{self.folder_owner[folder]} owner folder:f{folder}"
            if (parent := self.folder_parent[folder]) != NONE:
                yield f"folder:f{parent} parent folder:f{folder}"
            if (viewer := self.folder_viewer[folder]) != NONE:
                yield f"{self.name(viewer)} viewer folder:f{folder}"
        for doc in self.docs:
            yield f"division:v{self.doc_division[doc]} division doc:d{doc}"
            yield f"folder:f{self.doc_parent[doc]} parent doc:d{doc}"
            yield f"user:u{self.doc_owner[doc]} owner doc:d{doc}"
            if (viewer := self.doc_viewer[doc]) != NONE:
                yield f"{self.name(viewer)} viewer doc:d{doc}"
            if (banned := self.doc_banned[doc]) != NONE:
                yield f"user:u{banned} banned doc:d{doc}"

    @cached_property
    def _members(self) -> Index:
        return index_of((group, one) for one, groups in self.groups_of.items() for group in groups)

    @cached_property
    def _granted(self) -> tuple[Index, Index]:
        """Each subject's folders, and its documents."""
        folders = rows_by_value(self.folder_owner, self.folder_viewer)
        return {**folders, **self.audits}, rows_by_value(self.doc_owner, self.doc_viewer)

    @cached_property
    def _contents(self) -> tuple[Index, Index]:
        """Each folder's folders, and its documents."""
        return rows_by_value(self.folder_parent), rows_by_value(self.doc_parent)

    def docs_of(self, user: int, relation: str) -> set[int]:
        """The relation is can_read or can_publish."""
        (own_folders, own_docs), (inner_folders, inner_docs) = self._granted, self._contents
        subjects = spread(self.groups_of, [user])
        folders = spread(inner_folders, step(own_folders, subjects))
        docs = step(own_docs, subjects) | step(inner_docs, folders)
        if relation == "can_publish":
            docs = {doc for doc in docs if self.doc_division[doc] == user % DIVISIONS}
        return {doc for doc in docs if self.doc_banned[doc] != user}

    def readers_of(self, doc: int) -> set[int]:
        granted = {self.doc_owner[doc], self.doc_viewer[doc]}
        folder = self.doc_parent[doc]
        while folder != NONE:
            granted |= {self.folder_owner[folder], self.folder_viewer[folder]}
            granted |= {auditor for auditor in self.auditors if folder in self.audits[auditor]}
            folder = self.folder_parent[folder]
        subjects = spread(self._members, granted) - {NONE, self.doc_banned[doc]}
        return {subject for subject in subjects if subject not in self.groups}
