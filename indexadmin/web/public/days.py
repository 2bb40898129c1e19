from datetime import date

from django.urls import register_converter


class DayConverter:
    """A date in an address. An impossible one matches no route."""

    regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(value)

    def to_url(self, value: date | str) -> str:
        return str(value)


register_converter(DayConverter, "public_day")
DAY = "<public_day:day>"
