from django.urls import path
from django.utils.translation import gettext_lazy as _

from indexadmin.web.navigation import Link, Section
from indexadmin.web.oversight import (
    corrections,
    explanations,
    floats,
    packs,
    registers,
    reports,
    verifications,
)
from indexadmin.web.public.days import DAY

app_name = "oversight"
urlpatterns = [
    path("corrections/", corrections.correction_list, name="corrections"),
    path("corrections/<int:pk>/", corrections.correction, name="correction"),
    path("corrections/free-floats/new/", floats.ask, name="correct_float"),
    path("corrections/free-floats/<int:pk>/", floats.decide, name="float_correction"),
    path("explain/", explanations.choose, name="explain_form"),
    path("explain/live/<int:pk>/", explanations.live, name="explain_live"),
    path(f"explain/<slug:code>/{DAY}/", explanations.close, name="explain"),
    path("seals/", verifications.seals, name="seals"),
    path("verification/", verifications.verification_list, name="verifications"),
    path("verification/<int:pk>/", verifications.verification, name="verification"),
    path("evidence/", packs.pack_list, name="packs"),
    path("audit/", reports.report_list, name="reports"),
    path("audit/parallel-runs/<slug:code>/", reports.open_run_report, name="open_run_report"),
    path("audit/<int:pk>/", reports.report, name="report"),
    path("audit/<int:pk>/report.pdf", reports.pdf, name="report_pdf"),
    path("audit/<int:pk>/compile/", reports.compile_again, name="compile"),
    path("audit/<int:pk>/sign/", reports.sign, name="sign"),
    path("audit/<int:pk>/findings/new/", reports.add_finding, name="add_finding"),
    path("audit/findings/<int:pk>/", reports.edit_finding, name="edit_finding"),
    path("audit/findings/<int:pk>/answer/", reports.answer, name="answer"),
    path("registers/", registers.exceptions, name="exceptions"),
    path("registers/complaints/", registers.complaints, name="complaints"),
    path("registers/complaints/new/", registers.add_complaint, name="add_complaint"),
    path("registers/complaints/<int:pk>/", registers.close_complaint, name="complaint"),
    path("conflicts/", registers.conflicts, name="conflicts"),
    path("conflicts/new/", registers.declare, name="declare"),
    path("conflicts/<int:pk>/end/", registers.end_interest, name="end_interest"),
]
navigation = [
    Link(_("Seals"), "oversight:seals", Section.PUBLIC, order=90),
    Link(_("Corrections"), "oversight:corrections", Section.WORK, order=60),
    Link(_("Explain a value"), "oversight:explain_form", Section.OVERSIGHT, order=20),
    Link(_("Verification"), "oversight:verifications", Section.OVERSIGHT, order=30),
    Link(_("Audit reports"), "oversight:reports", Section.OVERSIGHT, order=40),
    Link(_("Evidence packs"), "oversight:packs", Section.OVERSIGHT, order=45),
    Link(_("Registers"), "oversight:exceptions", Section.OVERSIGHT, order=60),
    Link(_("Conflicts of interest"), "oversight:conflicts", Section.OVERSIGHT, order=70),
]
tasks = [
    corrections.awaiting_ruling,
    floats.awaiting_approval,
    floats.awaiting_correction,
    reports.audit_tasks,
    registers.open_complaints,
]
