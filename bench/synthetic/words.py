"""Skewed vocabularies of made-up words, and the mistakes that people make in them."""

from itertools import accumulate
from random import Random

ONSETS = [*"bcdfghjklmnprstvwz", "br", "ch", "cl", "dr", "fl", "gr", "pr", "sh", "st", "th", "tr"]
VOWELS = [*"aaaeeeiiooouy" * 3, "ai", "ea", "ie", "ou", "é", "ö"]
CODAS = ["", "", "", "", "", "", *"dklmnnrrst", "ck", "ll", "nd", "ng", "rt"]
LETTERS = "abcdefghijklmnopqrstuvwxyz"


class Vocabulary:
    """Distinct words, where that of rank r has the weight 1 / (r + offset): Zipf's law."""

    def __init__(self, random: Random, size: int, offset: int) -> None:
        words: dict[str, None] = {}
        while len(words) < size:
            syllables = (
                random.choice(ONSETS) + random.choice(VOWELS) + random.choice(CODAS)
                for _ in range(random.choice((2, 2, 2, 3)))
            )
            words["".join(syllables).capitalize()] = None
        self._random = random
        self._words = list(words)
        self._weights = list(accumulate(1 / (rank + offset) for rank in range(size)))
        self._drawn: list[str] = []

    def draw(self) -> str:
        if not self._drawn:
            self._drawn = self._random.choices(self._words, cum_weights=self._weights, k=4096)
        return self._drawn.pop()


def typo(random: Random, text: str) -> str:
    """The text with one letter dropped, added, replaced, or swapped with the next."""
    at = random.randrange(len(text) - 1)
    match random.randrange(4):
        case 0:
            return text[:at] + text[at + 1 :]
        case 1:
            return text[:at] + random.choice(LETTERS) + text[at:]
        case 2:
            return text[:at] + random.choice(LETTERS) + text[at + 1 :]
        case _:
            return text[:at] + text[at + 1] + text[at] + text[at + 2 :]


def slip(random: Random, text: str) -> str:
    """The text with one digit replaced by another."""
    at = random.choice([place for place, letter in enumerate(text) if letter.isdigit()])
    return f"{text[:at]}{(int(text[at]) + random.randint(1, 9)) % 10}{text[at + 1 :]}"
