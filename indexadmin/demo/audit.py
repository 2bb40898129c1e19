"""A wrong price, its restatement, and the audit report that mentions it."""

from indexadmin.corrections.models import Ruling
from indexadmin.corrections.operations import rulings
from indexadmin.demo import accounts
from indexadmin.demo.colleagues import Colleagues
from indexadmin.demo.companies import to_tick
from indexadmin.demo.story import TOUR_INDEX, story
from indexadmin.indices.models import Index
from indexadmin.indices.queries import running
from indexadmin.oversight import operations as oversight
from indexadmin.oversight.queries import content_digest
from indexadmin.securities.models import Price
from indexadmin.securities.operations import confirm, submit
from indexadmin.securities.rows import PriceRow


def correct_a_price(staff: Colleagues) -> None:
    told = story().audit
    first, second = map(staff.actor, (accounts.ADMINISTRATOR, accounts.SECOND_ADMINISTRATOR))
    complaint = oversight.record_complaint(
        first,
        received_on=first.today,
        complainant=told.complainant,
        text=told.complaint,
        index=Index.objects.get(code=TOUR_INDEX),
    )
    wrong = Price.objects.get(security__code=told.code, day=told.wrong_on)
    right = PriceRow(wrong.security_id, wrong.day, to_tick(wrong.close * told.times), wrong.volume)
    submission = submit(first, rows=[right], reason=told.reason, source="Daily bulletin")
    confirm(second, submission=submission.pk)
    for index in running():
        if found := rulings.assess(staff.actor(), index=index):
            rulings.rule(
                second,
                assessment=found,
                choice=Ruling.Choice.RESTATE,
                reason=told.reason,
                statement=told.statement,
            )
    oversight.close_complaint(first, complaint=complaint, outcome=told.outcome)


def report(staff: Colleagues) -> None:
    """It verifies the whole record, so it comes early in the history, while that is short."""
    told, auditor = story().audit, staff.actor(accounts.AUDITOR)
    oversight.seal_day(staff.actor())
    opened = oversight.open_report(auditor, first=story().first_day, last=told.corrected)
    edition = oversight.compile_report(auditor, report=opened)
    finding = oversight.record_finding(
        auditor, report=opened, severity="minor", title=told.finding, text=told.finding_text
    )
    oversight.sign_report(
        auditor, report=opened, opinion=told.opinion, seen=content_digest(edition)
    )
    staff.wait(120)
    oversight.answer_finding(staff.actor(accounts.ADMINISTRATOR), finding=finding, text=told.answer)
    member = staff.actor(accounts.SECOND_MEMBER)
    oversight.declare_interest(
        member, nature=told.interest, handling=told.handling, starts_on=member.today
    )
