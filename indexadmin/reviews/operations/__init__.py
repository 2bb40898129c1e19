"""The workflow: proposal, approval, announcement, implementation, in that order and no other."""

from indexadmin.reviews.operations.announcing import (
    amend_announcement,
    announce,
    notice_shortfall,
    publish_notice,
)
from indexadmin.reviews.operations.ceasing import propose_cessation
from indexadmin.reviews.operations.implementing import implement, implement_due
from indexadmin.reviews.operations.mailing import mail_voters
from indexadmin.reviews.operations.meetings import edit_meeting, put_on_agenda, schedule_meeting
from indexadmin.reviews.operations.proposing import (
    override,
    propose_basket,
    propose_change,
    propose_review,
    propose_rule_change,
    redraft,
    request_redraft,
    request_review,
)
from indexadmin.reviews.operations.revising import (
    answer_request,
    postpone,
    record_exception,
    withdraw,
)
from indexadmin.reviews.operations.running import run_rules
from indexadmin.reviews.operations.sweeping import sweep
from indexadmin.reviews.operations.voting import close_vote, vote, vote_on_agenda

__all__ = [
    "amend_announcement",
    "announce",
    "answer_request",
    "close_vote",
    "edit_meeting",
    "implement",
    "implement_due",
    "mail_voters",
    "notice_shortfall",
    "override",
    "postpone",
    "propose_basket",
    "propose_cessation",
    "propose_change",
    "propose_review",
    "propose_rule_change",
    "publish_notice",
    "put_on_agenda",
    "record_exception",
    "redraft",
    "request_redraft",
    "request_review",
    "run_rules",
    "schedule_meeting",
    "sweep",
    "vote",
    "vote_on_agenda",
    "withdraw",
]
