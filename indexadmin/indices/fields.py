"""What an index's code and name may be. A folder is checked by these with no models loaded."""

from django.core.validators import RegexValidator
from django.utils.translation import gettext_lazy as _

CODE_LENGTH, NAME_LENGTH = 40, 200
CODE_LETTERS = RegexValidator(
    r"^[A-Za-z0-9][A-Za-z0-9_-]*\Z",
    _("A code takes Latin letters, digits, hyphens and underscores."),
)
