import re
from collections import defaultdict
from pathlib import Path

from babel.messages import pofile
from django.conf import settings

from rules.foundation.discovery import OUR_PACKAGES
from rules.foundation.translations import merged_catalogue, missing_strings

CHINESE = Path(settings.LOCALE_PATHS[0]) / "zh_Hant"


def first(text):
    return text if isinstance(text, str) else text[0]


def test_every_message_has_its_chinese():
    sources = [settings.BASE_DIR / name for name in (*OUR_PACKAGES, "templates")]
    assert [message.id for message in missing_strings(sources, CHINESE) if message.id] == []


def test_no_message_is_translated_in_two_ways():
    found = defaultdict(set)
    for path in CHINESE.glob("*.po"):
        with path.open("rb") as file:
            for message in pofile.read_po(file):
                found[message.context, message.id].add(message.string)
    assert {key: ways for key, ways in found.items() if key[1] and len(ways) > 1} == {}


def test_a_translation_shows_the_same_values_as_its_message():
    def values(text):
        return set(re.findall(r"%\((\w+)\)", text))

    def fullest(text):
        return text if isinstance(text, str) else text[-1]

    messages = [message for message in merged_catalogue(CHINESE) if message.id]
    assert [m.id for m in messages if values(first(m.string)) != values(fullest(m.id))] == []
