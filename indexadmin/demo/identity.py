"""The demo's exchange, which is as fictional as its market."""

from indexadmin.accounts.operations.identity import change_identity
from indexadmin.trail.actors import Actor

_LOGO = b"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">
<path d="M3 19h6v10H3zM13 13h6v16h-6z" fill="#0b4f6c"/>
<path d="M23 3h6v26h-6z" fill="#c8651b"/>
</svg>"""


def name_the_exchange(actor: Actor) -> None:
    change_identity(
        actor,
        name="Fictional Stock Exchange",
        name_el="Φανταστικό Χρηματιστήριο",
        contact="Index Department\nindices@demo.invalid",
        contact_el="Τμήμα Δεικτών\nindices@demo.invalid",
        legal_notice=(
            "This exchange does not exist, and is not affiliated with FTSE Russell or any real "
            "exchange. Nothing here is investment advice."
        ),
        legal_notice_el=(
            "Το χρηματιστήριο αυτό δεν υπάρχει και δεν συνδέεται με την FTSE Russell ή με "
            "οποιοδήποτε πραγματικό χρηματιστήριο. Τίποτα εδώ δεν αποτελεί επενδυτική συμβουλή."
        ),
        colour="#0b4f6c",
        logo=_LOGO,
        reason="The exchange of the demo.",
    )
