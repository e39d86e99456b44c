"""The six kinds of work on a company's drive. The number of questions does not grow with it."""

import random
from collections.abc import Sequence

from company import Company
from work import SERIAL, Question, Work, changing, checking, listing, listing_users


def some(among: Sequence[int], count: int) -> list[int]:
    return random.Random(count).sample(among, min(count, len(among)))


def check(company: Company) -> Work:
    """Up to 200,000, in no order. About half are allowed, and a third go through the `and`."""
    draw = random.Random(1)
    questions = []
    for place, user in enumerate(some(company.employees, 4_000)):
        relation = "can_read" if place % 3 else "can_publish"
        allowed = company.docs_of(user, relation)
        docs = draw.sample(list(allowed), min(25, len(allowed))) + draw.choices(company.docs, k=25)
        questions += [checking(f"user:u{user} {relation} doc:d{d}", d in allowed) for d in docs]
    draw.shuffle(questions)
    return Work("check", "check", 16, questions)


def _lists(company: Company, users: Sequence[int], relation: str) -> list[Question]:
    def question(user: int) -> Question:
        def docs() -> list[str]:
            return [f"doc:d{doc}" for doc in company.docs_of(user, relation)]

        return listing(company.name(user), relation, "doc", docs)

    return [question(user) for user in users]


def small_list(company: Company) -> Work:
    questions = _lists(company, some(company.employees, 1_000), "can_read")
    return Work("list", "list-objects", 4, questions)


def intersection(company: Company) -> Work:
    questions = _lists(company, some(company.employees, 300), "can_publish")
    return Work("list-intersection", "list-objects", 4, questions)


def large_list(company: Company) -> Work:
    return Work("list-large", "list-objects", 1, _lists(company, company.auditors, "can_read"))


def users(company: Company) -> Work:
    def question(doc: int) -> Question:
        def readers() -> list[str]:
            return [company.name(user) for user in company.readers_of(doc)]

        return listing_users(f"doc:d{doc}", "can_read", readers)

    return Work("list-users", "list-users", 4, [question(doc) for doc in some(company.docs, 1_000)])


def write() -> Work:
    """Each shares a new document with a guest, so that no other answer changes."""
    tuples = (f"user:guest{guest} viewer doc:new{SERIAL}" for guest in range(1_000))
    questions = [Question(changing("writes", [each]), lambda: True) for each in tuples]
    return Work("write", "write", 16, questions)


def all_kinds(company: Company) -> dict[str, Work]:
    reads = (check, small_list, intersection, large_list, users)
    return {work.name: work for work in [*(kind(company) for kind in reads), write()]}
