from pathlib import Path

import pytest

from cosim import InputError
from cosim.files.xml import MAX_ELEMENTS, read_xml


def read(text, encoding="utf-8"):
    Path("a.xml").write_bytes(text.encode(encoding))
    return read_xml(Path("a.xml"), 50_000_000)


@pytest.mark.parametrize(
    ("declared", "saved", "name"),
    [
        ("Shift_JIS", "shift_jis", "本線"),
        ("windows-1250", "cp1250", "Plzeň"),
        ("ISO-8859-1", "utf-8", "Süd"),
        ("ISO-8859-1", "utf-16", "Süd"),
        ("UTF-8", "cp1252", "Süd"),
        ("unheard-of", "cp1252", "Süd"),
    ],
)
def test_names_survive_a_true_or_a_stale_declaration(declared, saved, name):
    root = read(f'\r\n<?xml version="1.0"\r\n encoding="{declared}"?>\r\n<a b="{name}"/>', saved)
    assert (root.get("b"), root.sourceline) == (name, 4)


def test_entities_comments_and_instructions_do_not_cut_a_text_short():
    root = read('<!DOCTYPE a [<!ENTITY r "60">]><a b="&r;0">1 &r;<!-- c -->0<?p q?>.5</a>')
    assert (root.get("b"), root.text) == ("600", "1 600.5")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: '<!DOCTYPE a [<!ENTITY x "1">\n<!ENTITY y "&x;&x;">]><a>&y;</a>', ":2: an entity"),
        (lambda: '<!DOCTYPE a [<!ENTITY x SYSTEM "a.xml">]><a>&x;</a>', ":1: an entity"),
        (lambda: f'<!DOCTYPE a [<!ENTITY x "{"1" * 999}">]><a>{"&x;" * 9999}</a>', "five times"),
        (lambda: "<a>" * 300 + "</a>" * 300, "deeper than the limit of 256"),
        (lambda: f"<a>{'<b/>' * MAX_ELEMENTS}</a>", "more elements than the limit"),
        (lambda: f"<a>{'1' * 11_000_000}</a>", "limit of 10 MB"),
        (lambda: "<a>\n<b></a>", ":2: not valid XML"),
        (lambda: "", "not valid XML"),
    ],
)
def test_a_file_past_a_limit_is_refused_with_that_limit(make, message):
    with pytest.raises(InputError, match=message):
        read(make())
