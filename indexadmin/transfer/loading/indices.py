"""Storing indices, their rulebooks, baskets and past decisions."""

from collections import defaultdict
from dataclasses import replace

from indexadmin.accounts.models import Committee
from indexadmin.engine.changes import Change
from indexadmin.engine.drafts import Decision
from indexadmin.engine.rulebook import parse_rulebook
from indexadmin.engine.schedule import straddling_reviews
from indexadmin.errors import Refused
from indexadmin.indices import operations, queries
from indexadmin.indices.models import Close, Index
from indexadmin.indices.questions import questions_about
from indexadmin.reviews.models import Version
from indexadmin.reviews.operations import propose_basket
from indexadmin.securities.models import Security
from indexadmin.tables.table import Table
from indexadmin.tables.text import counted, quoted
from indexadmin.transfer.contents import IndexRow, Placed, RulebookText
from indexadmin.transfer.index_files import (
    name_straddling_reviews,
    usable_baskets,
    warn_of_unread_names,
)
from indexadmin.transfer.loading import legacy
from indexadmin.transfer.loading.spans import store_spans
from indexadmin.transfer.loading.state import Load
from indexadmin.transfer.report import MOST_CHANGES, Difference


def stored_codes() -> list[str]:
    return list(Index.objects.values_list("code", flat=True))


def anything_published() -> bool:
    return Close.objects.filter(index__is_discarded=False).exists()


def store(load: Load) -> None:
    contents = load.contents
    for item in contents.indices:
        with load.step(item.table, item.row):
            _store_index(load, item)
    contents.findings.check()  # the rest need them
    for table, row, (code, version) in contents.rulebooks:
        with load.step(table, row):
            _tally(load, table, _store_rulebook(load, Index.objects.get(code=code), version))
    if contents.rates or contents.lists:
        warn_of_unread_names(contents, [queries.definition(it) for it in Index.objects.all()])
    for index in Index.objects.filter(
        code__in={item.value[0] for item in (*contents.baskets, *contents.changes)}
    ):
        straddling = straddling_reviews(queries.bind(index)) if index.is_taken_over else []
        name_straddling_reviews(contents, index.code, straddling)
        by_table = defaultdict(list)
        baskets = contents.baskets
        if not index.closes.exists():
            baskets = usable_baskets(contents, queries.definition(index), straddling)
        for table, row, (code, change) in (*baskets, *contents.changes):
            if code == index.code:
                by_table[id(table)].append(Placed(table, row, _with_stored_ids(load, change)))
        for placed in by_table.values():
            _store_changes(load, index, placed)
    store_spans(load)
    legacy.store(load)
    for item in load.created:
        _say_what_becomes_of(load, item)


def _say_what_becomes_of(load: Load, item: Placed[IndexRow]) -> None:
    index, findings = Index.objects.get(code=item.value.code), load.contents.findings
    (load.report.launched if index.is_launched else load.report.drafts).append(index.code)
    securities = Security.objects.all()
    if queries.rules_on(index, index.base_date).is_manual:
        supplied = (it.members or () for it in queries.changes_of(index))
        securities = securities.filter(pk__in=[pk for members in supplied for pk in members])
    for question in questions_about(index, securities, load.actor.today):
        findings.warn(item.table.name, question.text, item.row)


def _tally(load: Load, table: Table, outcome: str) -> None:
    count = load.count(table)
    setattr(count, outcome, getattr(count, outcome) + 1)
    if outcome != "unchanged":
        load.keep(table.source)
        load.report.stored = True


def _store_index(load: Load, item: Placed[IndexRow]) -> None:
    row, findings = item.value, load.contents.findings
    source = Index.objects.filter(code=row.source_index).first()
    if row.source_index and source is None:
        return  # its source was refused, and has said why
    names = "name", "currency", "base_date", "base_value", "start_date", "divisor"
    fields = {name: getattr(row, name) for name in names}
    fields["source"] = source
    if row.name_el:
        fields["name_el"] = row.name_el
    if committee := Committee.objects.filter(code__iexact=row.committee).first():
        fields["committee"] = committee
    elif row.committee:
        message = f"There is no committee {quoted(row.committee)}. Set one up for {row.code}."
        findings.warn(item.table.name, message, item.row)
    index = Index.objects.filter(code=row.code).first()
    if index is None:
        if row.launched and load.launches and source and not source.is_launched:
            raise Refused(f"Launch its source, {source.code}, first.")
        if row.last_date and not (row.launched and load.launches):
            raise Refused("An index that has ceased is public, so only `load` can bring it in.")
        operations.create_index(
            load.actor,
            code=row.code,
            rulebook=row.rulebook.text,
            origin=row.rulebook.name,
            launched=row.launched and load.launches,
            last_day=row.last_date,
            **fields,
        )
        load.created.append(item)
        _tally(load, item.table, "new")
        return
    if row.last_date not in (None, index.last_day):
        raise Refused(f"{row.code} is on the record, so it can cease only through a proposal.")
    is_edited = any(getattr(index, name) != value for name, value in fields.items())
    index = operations.edit_index(load.actor, index=index, reason=load.event.reason, **fields)
    outcome = _store_rulebook(load, index, row.rulebook)
    _tally(load, item.table, "changed" if is_edited else outcome)


def _store_rulebook(load: Load, index: Index, version: RulebookText) -> str:
    day = max(version.effective, index.base_date)
    stored = {
        max(row.effective_date, index.base_date): row.rulebook
        for row in queries.rulebook_versions(index)
    }
    if stored.get(day) == parse_rulebook(version.text):
        return "unchanged"
    operations.add_rulebook(
        load.actor, index=index, text=version.text, origin=version.name, effective=day
    )
    return "changed" if day in stored else "new"


def _with_stored_ids(load: Load, change: Change) -> Change:
    def stored(security: str) -> str:
        return str(load.pk(security))

    renamed: dict[str, object] = {}
    for name, held in vars(change).items():
        if isinstance(held, dict):
            renamed[name] = {stored(security): value for security, value in held.items()}
        elif isinstance(held, tuple):
            renamed[name] = tuple(map(stored, held))
    return replace(change, **renamed)  # type: ignore[arg-type]


def _store_changes(load: Load, index: Index, placed: list[Placed[Change]]) -> None:
    table = placed[0].table
    fresh = operations.unrecorded(index, [item.value for item in placed])
    if table.layout.name == "baskets" and fresh:
        load.baskets.setdefault(index.pk, []).extend(it for it in placed if it.value in fresh)
    keys = set(index.changes.values_list("key", flat=True))
    load.count(table).unchanged += len(placed) - len(fresh)
    if table.layout.name == "baskets" and index.closes.exists():
        for item in placed:
            if item.value in fresh:
                with load.step(table, item.row):
                    _propose(load, index, item)
    elif fresh:
        with load.step(table, next(item.row for item in placed if item.value in fresh)):
            source_file = load.keep(table.source)
            operations.supply_baskets(
                load.actor, index=index, changes=fresh, source_file=source_file
            )
            for change in fresh:
                _tally(load, table, "changed" if change.key in keys else "new")


def _propose(load: Load, index: Index, item: Placed[Change]) -> None:
    versions = Version.objects.filter(proposal__index=index)
    before = versions.count()
    source_file = load.keep(item.table.source)
    proposal = propose_basket(load.actor, index=index, basket=item.value, source_file=source_file)
    load.report.stored |= versions.count() > before
    load.report.proposals.append(proposal.pk)
    count = load.count(item.table)
    count.new += 1
    count.held += 1
    lines = proposal.version.draft.lines
    moves = ", ".join(
        f"{line.decision} {line.code}"
        for line in lines
        if line.decision in (Decision.ADD, Decision.DELETE)
    )
    held = sum(line.decision in (Decision.KEEP, Decision.DELETE) for line in lines)
    if len(load.report.differences) < MOST_CHANGES:
        load.report.differences.append(
            Difference(
                file=item.table.name,
                row=item.row,
                code=index.code,
                what="Basket",
                day=item.value.effective,
                before=counted(held, "security", "securities"),
                after=counted(len(item.value.shares), "security", "securities")
                + (f": {moves}" if moves else ""),
            )
        )
