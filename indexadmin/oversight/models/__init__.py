import indexadmin.corrections.models
import indexadmin.lifecycle.models  # noqa: F401
from indexadmin.oversight.models.audit import Answer, Edition, Finding, Pack, Report, Signature
from indexadmin.oversight.models.registers import Complaint, Interest
from indexadmin.oversight.models.seals import Block, Seal, Verification

__all__ = [
    "Answer",
    "Block",
    "Complaint",
    "Edition",
    "Finding",
    "Interest",
    "Pack",
    "Report",
    "Seal",
    "Signature",
    "Verification",
]
