from indexadmin.oversight.operations.audit import (
    answer_finding,
    compile_report,
    edit_finding,
    open_report,
    open_run_report,
    record_finding,
    request_compilation,
    sign_report,
)
from indexadmin.oversight.operations.packs import make_pack, request_pack
from indexadmin.oversight.operations.registers import (
    close_complaint,
    declare_interest,
    end_interest,
    record_complaint,
)
from indexadmin.oversight.operations.sealing import seal, seal_day
from indexadmin.oversight.operations.verifying import request_verification, verify, verify_nightly

__all__ = [
    "answer_finding",
    "close_complaint",
    "compile_report",
    "declare_interest",
    "edit_finding",
    "end_interest",
    "make_pack",
    "open_report",
    "open_run_report",
    "record_complaint",
    "record_finding",
    "request_compilation",
    "request_pack",
    "request_verification",
    "seal",
    "seal_day",
    "sign_report",
    "verify",
    "verify_nightly",
]
