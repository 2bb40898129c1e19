import io
from decimal import Decimal

import openpyxl
import pytest
from django.db.models import Count

from indexadmin.accounts.models import Token, User
from indexadmin.accounts.operations.tokens import create_token
from indexadmin.web import formats
from indexadmin.web.tables import Column, Table
from tests.support.cast import acting, make_user

ROWS = [
    {"name": "Τράπεζα", "close": Decimal("10.125")},
    {"name": "=1+1", "close": None},
    {"name": "<b>bold</b>", "close": Decimal(9)},
]
COLUMNS = [Column("name", "Name"), Column("close", "Close", formats.level)]


@pytest.fixture
def table(rf):
    return lambda query="": Table(
        rf.get(f"/?{query}"), ROWS, COLUMNS, name="prices", search=["name"], per_page=2
    )


@pytest.mark.parametrize(
    ("query", "positions"),
    [
        ("sort=close", [2, 0]),
        ("sort=-close", [0, 2]),
        ("sort=-close&page=2", [1]),
        ("sort=password&page=none", [0, 1]),
        ("q=ΤΡΑΠΕΖΑ", [0]),
    ],
)
def test_it_sorts_searches_and_pages(table, query, positions):
    assert list(table(query).page) == [ROWS[position] for position in positions]


def test_text_stays_text_on_the_page(table):
    assert "&lt;b&gt;bold" in str(table("page=2"))


def test_an_export_has_every_row_unrounded_and_no_formula(table):
    assert table("export=csv").export().text.splitlines() == [
        "Name,Close",
        "Τράπεζα,10.125",
        "'=1+1,",
        "<b>bold</b>,9",
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(table("export=xlsx").export().content)).active
    assert (sheet["A3"].value, sheet["A3"].data_type) == ("=1+1", "s")


def test_a_query_set_sorts_only_by_its_columns(rf, administrator, auditor):
    def usernames(sort):
        columns = [Column("username", "User"), Column("history_version", "Version")]
        table = Table(rf.get(f"/?sort={sort}"), User.objects.all(), columns, name="users")
        return [user.username for user in table.page]

    assert usernames("-username") == ["auditor", "administrator"]
    assert usernames("-history_version") == usernames("-email") == ["administrator", "auditor"]


def test_a_property_of_a_related_record_is_not_offered_for_sorting(rf, administrator):
    token = create_token(acting(administrator), name="Spare")[0]
    columns = [Column("user__history_version", "Version"), Column("user__name", "User")]
    table = Table(rf.get("/?sort=user__history_version"), Token.objects.all(), columns, name="t")
    assert list(table.page) == [token]
    assert [bool(heading["url"]) for heading in table.headings] == [False, True]


def test_sorting_does_not_split_a_total(rf, administrator, auditor):
    totals = User.objects.values("is_active").annotate(users=Count("pk"))
    table = Table(rf.get("/?sort=users"), totals, [Column("users", "Users")], name="totals")
    assert list(table.page) == [{"is_active": True, "users": 2}]


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("ΠΡΟΕΔΡΟΣ", ["greek"]),
        ("επιτροπής προεδροσ", ["greek"]),
        ("lodz", ["polish"]),
        ("%", []),
        ("POL", ["polish"]),
    ],
)
def test_a_query_set_is_searched_whatever_the_case_and_accents(rf, db, query, found):
    make_user("greek", name="Πρόεδρος Επιτροπής")
    make_user("polish", name="Member for Łódź")
    request, users = rf.get("/", {"q": query}), User.objects.all()
    table = Table(request, users, [], name="users", search=["name", "username"])
    assert [user.username for user in table.page] == found
