from django.urls import path
from rest_framework.routers import SimpleRouter

from indexadmin.api.oversight import audit, corrections, explanations, registers

router = SimpleRouter()
router.register("corrections", corrections.Corrections, basename="correction")
router.register("float-corrections", corrections.FloatCorrections, basename="float-correction")
router.register("verifications", audit.Verifications, basename="verification")
router.register("evidence-packs", audit.Packs, basename="pack")
router.register("audit-reports", audit.Reports, basename="audit-report")
router.register("audit-findings", audit.Findings, basename="audit-finding")
router.register("interests", registers.Interests, basename="interest")
router.register("complaints", registers.Complaints, basename="complaint")

urlpatterns = [
    path("seals/", audit.Seals.as_view(), name="seal-list"),
    path("explanation/", explanations.Explain.as_view(), name="explanation"),
    path("exceptions/", registers.Exceptions.as_view(), name="exception-list"),
    path("conflicts/", registers.Conflicts.as_view(), name="conflict-list"),
    *router.urls,
]
