from indexadmin.errors import Refused


class CannotCalculate(Refused):
    """The inputs lack something that a result needs. Nothing is ever taken as zero instead."""


class InvalidRulebook(Refused):
    """The message names each wrong setting and what is allowed."""
