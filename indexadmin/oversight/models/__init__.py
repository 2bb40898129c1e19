from indexadmin.oversight.models.audit import Answer, Edition, Finding, Pack, Report, Signature
from indexadmin.oversight.models.corrections import (
    Assessment,
    FloatCorrection,
    FloatDecision,
    Ruling,
)
from indexadmin.oversight.models.registers import Complaint, Interest
from indexadmin.oversight.models.seals import Block, Seal, Verification

__all__ = [
    "Answer",
    "Assessment",
    "Block",
    "Complaint",
    "Edition",
    "Finding",
    "FloatCorrection",
    "FloatDecision",
    "Interest",
    "Pack",
    "Report",
    "Ruling",
    "Seal",
    "Signature",
    "Verification",
]
