import hashlib
from datetime import date

import pytest

from indexadmin.errors import NotAllowed
from indexadmin.indices.models import Index
from indexadmin.reference.exchanges import trading_years
from indexadmin.reviews.models import Proposal
from indexadmin.securities.models import (
    Action,
    Closure,
    Fact,
    ListEntry,
    Price,
    Security,
    Submission,
)
from indexadmin.securities.operations import confirm
from indexadmin.tables import limits
from indexadmin.trail.models import Event, SourceFile
from indexadmin.transfer.trials import run_trial
from tests.support.cast import acting
from tests.support.folders import SMALL, refused, run, write_folder
from tests.support.tables import zipped

pytestmark = pytest.mark.django_db

CORRECTION = "date,code,close\n2026-01-06,A,111\n2026-01-06,B,100\n2026-01-07,B,101\n"


@pytest.fixture
def load(tmp_path):
    """Loads the small folder, and gives a way to load one more file."""
    run("load", write_folder(tmp_path / "data"))

    def load_file(kind, data, *flags, command=run):
        path = tmp_path / "file.csv"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return command("load", path, "--kind", kind, *flags)

    return load_file


def close_of_a():
    return Price.objects.current().get(security__code="A", day=date(2026, 1, 6))


def test_each_value_points_to_its_file_and_row(tmp_path, administrator):
    out, _ = run("load", write_folder(tmp_path), "--user", "administrator", "--reason", "Moving in")
    assert "prices.csv: 4 new, 0 changed, 0 unchanged" in out
    price = close_of_a()
    kept, original = price.batch.source_file, SMALL["prices"].encode()
    assert (price.close, price.row, kept.name, kept.content) == (110, 4, "prices.csv", original)
    assert kept.sha256 == hashlib.sha256(original).hexdigest()
    assert (price.batch.event.user, price.batch.event.reason) == (administrator, "Moving in")


def test_loading_again_leaves_no_trace(load, tmp_path):
    before = Event.objects.count(), SourceFile.objects.count()
    out, err = run("load", tmp_path / "data")
    assert "prices.csv: 0 new, 0 changed, 4 unchanged" in out
    assert "nothing changed" in err
    assert (Event.objects.count(), SourceFile.objects.count()) == before


def test_a_refusal_in_the_last_file_stores_nothing(tmp_path):
    actions = "ex_date,code,type,amount\n2026-01-06,A,special_dividend,500\n"
    assert "actions.csv" in refused("load", write_folder(tmp_path, actions=actions))
    assert not any(model.objects.exists() for model in (Security, Price, Index, SourceFile, Event))


def test_a_dry_run_stores_nothing(load):
    assert "1 new, 1 changed, 1 unchanged" in load("prices", CORRECTION, "--dry-run")[0]
    assert Price.objects.count() == 4


def test_a_changed_price_waits_for_a_second_administrator(load, administrator):
    assert "1 wait for approval" in load("prices", CORRECTION)[0]
    load("prices", CORRECTION)
    assert close_of_a().close == 110
    confirm(acting(administrator), submission=Submission.objects.get().pk)
    assert (close_of_a().close, close_of_a().supersedes.close, close_of_a().row) == (111, 110, 2)


def test_with_nobody_to_ask_a_changed_price_supersedes_at_once(load):
    assert "no administrator to ask" in load("prices", CORRECTION)[1]
    assert (close_of_a().close, close_of_a().supersedes.close) == (111, 110)


def test_a_new_free_float_or_action_waits_as_it_would_on_the_form(load, administrator):
    load("updates", "code,free float\nA,43.1%\n", "--date", "2026-01-07", "--user", "administrator")
    load("actions", "ex_date,code,type,amount\n2026-01-07,A,dividend,1\n")
    assert Submission.objects.waiting().count() == 2
    assert not Fact.objects.filter(field="free_float_pct").exists()
    assert not Action.objects.exists()


def test_a_basket_is_a_proposal_once_a_value_is_published(load):
    basket = "effective_date,code,shares,free_float,capping_factor\n2026-01-07,A,100,1,1\n"
    run("calculate")
    assert "1 wait for approval" in load("baskets", basket)[0]
    assert "nothing changed" in load("baskets", basket)[1]
    assert Proposal.objects.get().versions.count() == 1
    assert Index.objects.get().changes.count() == 1


def test_a_published_index_cannot_be_redefined(load):
    run("calculate")
    message = load("indices", SMALL["indices"].replace("1000", "100"), command=refused)
    assert "file.csv, row 2: TWO has published values" in message


def test_a_known_security_is_revised_and_not_added_twice(load):
    out, _ = load("securities", "symbol,name,currency\na,Alpha,EUR\nB,Beta plc,EUR\nC,Gamma,EUR\n")
    assert "1 new, 1 changed, 1 unchanged" in out
    assert [(s.code, s.name) for s in Security.objects.all()] == [
        ("A", "Alpha"),
        ("B", "Beta plc"),
        ("C", "Gamma"),
    ]


def test_a_zip_of_daily_files_loads_as_one(load):
    days = {f"{day}.csv": f"date,code,close\n2026-01-0{day},A,200\n" for day in (7, 8)}
    _, err = load("prices", zipped(days))
    assert "Warning: 7.csv, row 2: A closes at 200" in err
    assert Price.objects.latest("day").batch.source_file.name == "8.csv"
    assert SourceFile.objects.filter(name="file.csv").exists()


def test_a_code_that_two_exchanges_share_is_never_guessed(load):
    load("securities", "code,name,currency\nX.XCYS,Cypriot,EUR\nX.XATH,Greek,EUR\n")
    message = load("prices", "date,code,close\n2026-01-07,X,1\n", command=refused)
    assert '"X" could be X.ASEX or X.XCYS' in message
    load("prices", "date,code,close\n2026-01-07,x.xath,1\n")
    assert Price.objects.latest("day").security.name == "Greek"


def test_an_auditor_cannot_load(tmp_path, auditor):
    with pytest.raises(NotAllowed):
        run("load", write_folder(tmp_path), "--user", "auditor")


def test_too_many_changes_for_one_approval_are_refused(load, administrator, monkeypatch):
    monkeypatch.setattr(limits, "HELD_VALUES", 0)
    assert "would wait for approval" in load("prices", CORRECTION, command=refused)
    assert Price.objects.count() == 4


def test_a_price_dated_in_the_future_is_suspicious(load):
    assert "2099-01-07 is still to come" in load("prices", "date,code,close\n2099-01-07,B,100\n")[1]


def test_a_list_entry_cannot_overlap_one_on_the_record(load):
    load("lists", "list,code,from\nall-world,A,2020-01-01\n")
    later = "list,code,from,to\nall-world,A,2021-01-01,2022-01-01\n"
    assert "row 2: A would be on the list all-world twice" in load("lists", later, command=refused)


def test_a_list_entry_waits_with_the_ending_that_makes_room_for_it(load, administrator):
    load("lists", "list,code,from\nx,A,2020-01-01\n")
    load("lists", "list,code,from,to\nx,A,2020-01-01,2021-01-01\nx,A,2022-01-01,\n")
    assert ListEntry.objects.count() == 1
    confirm(acting(administrator), submission=Submission.objects.get().pk)
    spells = ListEntry.objects.current().order_by("start").values_list("start__year", "end__year")
    assert list(spells) == [(2020, 2021), (2022, None)]


def test_a_corrected_calendar_takes_back_what_the_first_one_closed(load):
    days = [f"XCYS,{day}\n" for day in trading_years("XCYS", [2026])[2026].days]
    load("calendars", "exchange,date\n" + "".join(days[1:]))
    assert Closure.objects.current().count() == 1
    load("calendars", "exchange,date\n" + "".join(days))
    assert not Closure.objects.current().exists()


def test_a_code_that_was_given_up_is_pointed_out(load):
    load("updates", "date,code,new_code\n2026-01-07,A,Z\n")
    assert "Warning" not in load("prices", "date,code,close\n2026-01-06,A,110\n")[1]
    _, err = load("prices", "date,code,close\n2026-01-06,A,110\n2026-01-07,A,111\n")
    assert 'row 3, column code: "A" is taken for Z' in err


def test_a_changed_security_is_said_to_change_from_the_start(load):
    _, err = load("securities", "code,name,currency,status\nA,Alpha,EUR,suspended\n")
    assert "row 2, column status: This changes A from its first day" in err


def test_a_list_or_a_fixing_that_no_index_reads_is_pointed_out(load):
    load("indices", SMALL["indices"].replace("TWO", "MED").replace("manual", "med100"))
    _, err = load("lists", "list,code,from\nAll-World,A,2020-01-01\nall-world,B,2020-01-01\n")
    assert err.count("Warning") == 1
    assert '"All-World", so its rows go unused. They name: all-world.' in err
    rates = "date,currency,per_eur,fixing\n2026-01-05,USD,1.1,{}\n"
    assert "They name: med100." in load("fx", rates.format("MED100"))[1]
    assert "Warning" not in load("fx", rates.format("med100"))[1]


def test_a_trial_tells_namesakes_apart(tmp_path):
    files = {
        kind: text.replace("A,", "X.XCYS,").replace("B,", "X.XMAL,") for kind, text in SMALL.items()
    }
    run("load", write_folder(tmp_path, **files))
    assert run_trial(Index.objects.get())["opening"] == ["X.XCYS", "X.XMAL"]
