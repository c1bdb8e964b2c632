"""The normal forms that link keys compare literals in."""

import json
import random
from decimal import Decimal

import pytest

from reasoner.language.packs import SHIPPED
from tests.support.running import saturate

PACK = (SHIPPED / "normal_forms.dl").read_text(encoding="utf-8")
NOVEMBER_7 = (
    *("1913-11-07", "19131107", "1913/11/7", "1913.11.07", "7.11.1913", "7. 11. 1913", " 1913-11-07 "),
    *("7 November 1913", "Nov 7, 1913", "November 7th, 1913", "7-NOV-1913", "7 de noviembre de 1913"),
    *(
        '"1913-11-07+01:00"^^xsd:date',
        '"1913-11-07T23:59:00Z"^^xsd:dateTime',
        '"7. November 1913"@de',
        "1913-11-07 8:00",
    ),
)
NO_DATES = ("12345678", "19131307", "1913-13-01", "32.1.1913", "Room 1913", "7 Street 1913", "555-1913", "3913", "")
# A text that starts with a quotation mark is a literal as a rule writes it.
TABLE = {
    "words": {
        "Zola, Émile": ["emile zola"],
        '"ÉMILE  ZOLA"@fr': ["emile zola"],
        "Толстой, Лев": ["лев толстои"],
        "Ὅμηρος": ["ομηροσ"],
        "ΟΜΗΡΟΣ": ["ομηροσ"],
        "مُحَمَّد": ["محمد"],
        "夏目、漱石": ["夏目 漱石"],
        "がっこう": ["がっこう"],
        "Straße": ["strasse"],
        "STRAẞE": ["strasse"],
        "Œuvres de Cæsar": ["caesar de oeuvres"],
        "ﬁne oﬃce": ["fine office"],
        '"1610"^^xsd:integer': ["1610"],
        " ?! ": [],
        "": [],
    },
    "token": {
        "op.27": ["27", "op"],
        "op27": ["27", "op"],
        "Op. 27": ["27", "op"],
        "Œuvre a1b2 a": ["1", "2", "a", "b", "oeuvre"],
        "la " * 25: ["la"],
        "la " * 26: [],
        "-": [],
    },
    "date": {
        **{text: ["1913-11-07"] for text in NOVEMBER_7},
        **{text: [] for text in (*NO_DATES, "1913", "1913-11", "November 1913")},
        "07-11-1913": ["1913-07-11", "1913-11-07"],
        "25/1/1913": ["1913-01-25"],
        "1/25/1913": ["1913-01-25"],
        "1er août 1913": ["1913-08-01"],
    },
    "month": {
        **{text: ["1913-11"] for text in (*NOVEMBER_7, '"1913-11"^^xsd:gYearMonth', "11/1913", "Nov. 1913")},
        **{text: [] for text in (*NO_DATES, "1913", "1913-1960")},
        "1913-1": ["1913-01"],
    },
    "year": {
        **{text: ["1913"] for text in (*NOVEMBER_7, "1913", "c. 1913", "[ca 1913?]", "1913-1960", "1913-", "1913-11")},
        **{text: [] for text in (*NO_DATES, "19130", "1913.5", "1913-5555")},
        '"1913"^^xsd:integer': ["1913"],
        '"0800Z"^^xsd:gYear': ["0800"],
    },
    "number": {
        **{text: ["7"] for text in ("7", "007", "+7.", '"7.0"^^xsd:decimal', '"7e0"^^xsd:double', "70E-1")},
        **{text: ["0"] for text in ("0", "-0.0", ".0", "-0e0")},
        **{text: ["-0.5"] for text in ("-.5", "-00.50", "-5e-1")},
        **{text: [] for text in ("", ".", "-", "7 kg", "1,5", "1.2.3", "1e999", "12345678901234567890e0")},
        "700": ["700"],
        "1234567890" * 4: ["1234567890" * 4],
    },
    "identifier": {
        **{text: ["2135550123"] for text in ("213/555-0123", "(213) 555 0123", "tel:213.555.0123")},
        **{text: ["080442957X"] for text in ("0-8044-2957-x", "ISBN 080442957X", "ISBN-10: 0 8044 2957 X")},
        **{text: ["080442957X", "9780804429573"] for text in ("ISBN-13: 978-0-8044-2957-3", "urn:isbn:9780804429573")},
        **{
            text: ["0000000218250097"] for text in ("ISNI 0000 0002 1825 0097", "https://o.example/0000-0002-1825-0097")
        },
        **{text: ["10.1000/AB.1"] for text in ("10.1000/ab.1", "doi:10.1000/AB.1", "https://r.example/10.1000/ab.1")},
        **{text: [] for text in ("Paris", "12 Station Road", "1.5", "-5", "http://example.org/1", "1" * 50)},
        "9780804429574": ["9780804429574"],
        "ISBN 1034567890": ["1034567890"],
        "bwv 1007": ["BWV1007"],
    },
}


def normal_forms(folder, table, **parameters):
    cases = [(form, text) for form, texts in table.items() for text in texts]
    facts = "".join(
        f"case({number}, {form}, {text if text[:1] == chr(34) else json.dumps(text, ensure_ascii=False)}) .\n"
        for number, (form, text) in enumerate(cases)
    )
    rules = """key_literal(?form, ?text) :- case(_, ?form, ?text) .
        found(?number, ?normal) :- case(?number, ?form, ?text), key_normal_form(?form, ?text, ?normal) ."""
    found = {form: {text: [] for text in texts} for form, texts in table.items()}
    for number, normal in sorted(saturate(folder, rules=PACK + facts + rules, **parameters)["found"]):
        form, text = cases[number]
        found[form][text].append(normal)
    return found


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return normal_forms(tmp_path_factory.mktemp("forms"), TABLE)


@pytest.mark.parametrize("form", TABLE)
def test_the_table_of_normal_forms(found, form):
    assert found[form] == TABLE[form]


@pytest.mark.parametrize(("order", "reading"), [("day-first", "1913-11-07"), ("month-first", "1913-07-11")])
def test_the_parameter_decides_only_dates_that_are_in_doubt(tmp_path, order, reading):
    dates = {"7/11/1913": reading, "25/1/1913": "1913-01-25", "1/25/1913": "1913-01-25", "7.11.1913": "1913-11-07"}
    table = {"date": {text: [date] for text, date in dates.items()}}
    assert normal_forms(tmp_path, table, ambiguous_dates=order) == table


def test_numbers_have_one_form_exactly_when_they_have_one_value(tmp_path):
    chance = random.Random(5)

    def digits(least):
        return "".join(chance.choices("0017", k=chance.randint(least, 3)))

    texts = {
        chance.choice(("", "+", "-"))
        + digits(1)
        + chance.choice(("", "." + digits(0)))
        + chance.choice(("", "", f"e{chance.randint(-3, 3)}", f"e{chance.randint(-30, 30)}"))
        for _ in range(600)
    }
    forms = normal_forms(tmp_path, {"number": sorted(texts)})["number"]
    assert all(Decimal(text) == Decimal(normal) for text, (normal,) in forms.items())
    assert len({normal for (normal,) in forms.values()}) == len(set(map(Decimal, texts)))
