"""What Django does to a value that a template or a widget writes with no filter.

Such a number may be a coordinate, an address or a form's value, so it keeps its point. The
filters of `indexadmin.formats` give the Greek marks to the figures that people read.
"""

DECIMAL_SEPARATOR = "."
THOUSAND_SEPARATOR = ","
DATE_FORMAT = "j M Y"
TIME_FORMAT = "H:i"
DATETIME_FORMAT = "j M Y, H:i"
