"""The true companies, customers and orders, and the noisy rows that record them.

Three kinds of look-alike make classes contested: sister companies at one address, a parent and
a child of one name, and a purchase repeated on the same day. Mistyped birth dates add violations
that only a soft cell merge repairs.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from random import Random

from synthetic.words import Vocabulary, slip, typo

HEADERS = {
    "company": "id,name,postcode,phone,tax_number",
    "customer": "id,first,last,born,email,phone,street,postcode,card,employer",
    "order": "id,buyer,item,day,total,receipt",
}
SISTER_COMPANIES = 0.03
NAMESAKE_CHILDREN = 0.02
PARTNERS = 0.2
REPEATED_ORDERS = 0.01
MISTYPED_BIRTHS = 0.03
MOST_STAFF = 300
MOST_COPIES = 12

TRADES = ["Foods", "Motors", "Textiles", "Logistics", "Systems", "Builders", "Media", "Health"]
LEGAL_FORMS = ["", " Ltd", " Limited", " Inc", " & Co"]
ROADS = ["Street", "Road", "Lane", "Avenue", "Close", "Way"]
GOODS = ["kettle", "lamp", "jacket", "notebook", "cable", "blanket", "speaker", "backpack"]
DOMAINS = ["example.com", "example.org", "example.net", "mail.example", "post.example"]

# The entity, the label of the true cluster, and the cells.
Row = tuple[str, str, list[str]]


@dataclass(slots=True)
class Person:
    first: str
    last: str
    born: int
    email: str
    phone: str
    street: str
    postcode: str


class World:
    """An endless stream of rows, in which a foreign key always names an earlier row."""

    def __init__(self, random: Random, rows: int) -> None:
        self._random = random
        self._chance = random.random
        self._serial = random.getrandbits(40)
        # Vocabularies grow more slowly than the data (Heaps' law); postcodes grow in step with it.
        self._first = Vocabulary(random, 50 + int(5 * rows**0.5), offset=5)
        self._last = Vocabulary(random, 100 + int(rows**0.8), offset=12)
        self._places = Vocabulary(random, 50 + int(rows**0.7), offset=20)
        self._brands = Vocabulary(random, 20 + int(2 * rows**0.5), offset=3)
        self._postcodes = 10 + rows // 40
        self._days = [str(date(1935, 1, 1) + timedelta(day)) for day in range(90 * 365)]

    def rows(self) -> Iterator[Row]:
        while True:
            name = f"{self._last.draw()} {self._random.choice(TRADES)}"
            postcode, phone = self._postcode(), self._phone()
            yield from self._company(name, postcode, phone)
            if self._chance() < SISTER_COMPANIES:
                yield from self._company(f"{name} Holdings", postcode, phone)

    def _key(self) -> str:
        """A new key. Each step is a bijection on 40 bits, so keys differ and show no order."""
        self._serial += 1
        key = self._serial
        for factor in (0x9E3779B97F, 0xBF58476D1D):
            key = key * factor & 0xFFFFFFFFFF
            key ^= key >> 19
        return f"{key:010x}"

    def _below(self, bound: int) -> int:
        return int(self._chance() * bound)

    def _postcode(self) -> str:
        # The product makes some areas several times as crowded as the mean.
        area = int(self._postcodes * self._chance() * (0.2 + 0.8 * self._chance()))
        return f"{area * 7_654_321 % 10_000_000:07}"

    def _phone(self) -> str:
        return f"0{self._below(10**10):010}"

    def _email(self, first: str, last: str) -> str:
        return f"{first}.{last}{self._below(1000)}@{DOMAINS[self._below(len(DOMAINS))]}".lower()

    def _street(self) -> str:
        return f"{1 + self._below(200)} {self._places.draw()} {ROADS[self._below(len(ROADS))]}"

    def _copies(self, duplicated: float) -> int:
        copies = 1
        while copies < MOST_COPIES and self._chance() < (duplicated if copies == 1 else 0.4):
            copies += 1
        return copies

    def _known(self, text: str, missing: float) -> str:
        return "" if self._chance() < missing else text

    def _typed(self, text: str, missing: float) -> str:
        luck = self._chance()
        if luck < 0.12:
            text = typo(self._random, text)
            return typo(self._random, text) if luck < 0.02 else text
        return text.upper() if luck < 0.15 else self._known(text, missing)

    def _dialled(self, digits: str, missing: float) -> str:
        return slip(self._random, digits) if self._chance() < 0.03 else self._known(digits, missing)

    def _company(self, name: str, postcode: str, phone: str) -> Iterator[Row]:
        cluster, tax_number = self._key(), self._key()
        ids = [self._key() for _ in range(self._copies(0.4))]
        for row_id in ids:
            cells = [
                row_id,
                self._typed(name + self._random.choice(LEGAL_FORMS), 0.01),
                self._dialled(postcode, 0.15),
                self._dialled(phone, 0.4),
                self._known(tax_number, 0.5),
            ]
            yield "company", cluster, cells
        for _ in range(min(MOST_STAFF, int(2 * self._random.paretovariate(1.3)))):
            yield from self._household(ids)

    def _household(self, employers: list[str]) -> Iterator[Row]:
        first, last = self._first.draw(), self._last.draw()
        person = Person(
            first=first,
            last=last,
            born=self._below(55 * 365),
            email=self._email(first, last),
            phone=self._phone(),
            street=self._street(),
            postcode=self._postcode(),
        )
        yield from self._customer(person, employers)
        if self._chance() < PARTNERS:
            other = self._first.draw()
            email = person.email if self._chance() < 0.2 else self._email(other, last)
            partner = replace(person, first=other, born=self._below(55 * 365), email=email)
            yield from self._customer(partner, [""])
        if self._chance() < NAMESAKE_CHILDREN:
            born = person.born + 18 * 365 + self._below(10 * 365)
            child = replace(person, born=born, email=self._email(first, last))
            yield from self._customer(child, [""])

    def _customer(self, person: Person, employers: list[str]) -> Iterator[Row]:
        cluster, card = self._key(), self._key()
        ids = [self._key() for _ in range(self._copies(0.35))]
        for row_id in ids:
            if self._chance() < 0.1:
                person = replace(person, street=self._street(), postcode=self._postcode())
            shown_card = self._known(card, 0.75)
            born = self._days[person.born]
            # A row with a card is never mistyped here: that is why a solution always exists.
            if not shown_card and self._chance() < MISTYPED_BIRTHS:
                born = slip(self._random, born)
            cells = [
                row_id,
                self._typed(person.first, 0.02),
                self._typed(person.last, 0.01),
                self._known(born, 0.25),
                self._known(person.email, 0.45),
                self._dialled(person.phone, 0.45),
                self._typed(person.street, 0.15),
                self._dialled(person.postcode, 0.1),
                shown_card,
                self._known(employers[self._below(len(employers))], 0.25),
            ]
            yield "customer", cluster, cells
        while self._chance() < 0.55:
            item = f"{self._brands.draw()} {GOODS[self._below(len(GOODS))]}"
            day = self._days[-1 - self._below(5 * 365)]
            total = f"{3 + 200 * self._chance() ** 3:.2f}"
            for _ in range(2 if self._chance() < REPEATED_ORDERS else 1):
                yield from self._order(ids, item, day, total)

    def _order(self, buyers: list[str], item: str, day: str, total: str) -> Iterator[Row]:
        cluster, receipt = self._key(), self._key()
        for _ in range(self._copies(0.15)):
            cells = [
                self._key(),
                buyers[self._below(len(buyers))],
                self._typed(item, 0.02),
                self._known(day, 0.03),
                self._known(total, 0.05),
                self._known(receipt, 0.4),
            ]
            yield "order", cluster, cells
