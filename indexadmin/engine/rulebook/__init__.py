"""A rulebook: an index's rules as validated data."""

import tomllib
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, Self, get_args

from pydantic import BaseModel, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from indexadmin.engine.arithmetic import plain
from indexadmin.engine.errors import InvalidRulebook
from indexadmin.engine.rulebook.capping import Capping
from indexadmin.engine.rulebook.events import Events
from indexadmin.engine.rulebook.measures import Term
from indexadmin.engine.rulebook.reviews import FreeFloat, Selection, Shares
from indexadmin.engine.rulebook.running import Approval, Calculation, Notice
from indexadmin.engine.rulebook.schedule import Schedule
from indexadmin.engine.rulebook.screens import Screens
from indexadmin.engine.rulebook.settings import Settings, _

_IN_TOML_TERMS = {"model_type": "must be a table of settings", "tuple_type": "must be a list"}


class Rulebook(Settings):
    name: str = Field(title=_("Name of the rules"))
    calculation: Calculation = Field(default=Calculation(), title=_("Series and hours"))
    screens: Screens = Field(
        default=Screens(),
        title=_("Who is eligible"),
        description=_("A screen that is off lets everything through."),
    )
    selection: Selection = Field(title=_("Selection"))
    free_float: FreeFloat = Field(default=FreeFloat(), title=_("Free float"))
    shares: Shares = Field(default=Shares(), title=_("Shares in issue"))
    capping: Capping | None = Field(default=None, title=_("Cap the weights, or make them equal"))
    schedule: Schedule | None = Field(default=None, title=_("Hold periodic reviews"))
    events: Events = Field(
        default=Events(),
        title=_("Between reviews"),
        description=_("An event that is off waits for the next review."),
    )
    approval: Approval = Field(
        default=Approval(),
        title=_("Approval"),
        description=_("Everyone who is ticked must approve."),
    )
    notice: Notice = Field(
        default=Notice(),
        title=_("Notice"),
        description=_("In trading days, from the announcement to the effective date."),
    )

    @property
    def is_manual(self) -> bool:
        return self.selection.is_manual

    @property
    def terms(self) -> tuple[Term, ...]:
        """The figures that are measured, other than a plain full value for ranking."""
        ranked_by = (it for it in self.selection.measure.terms if it != Term("full_value"))
        return (*ranked_by, *self.screens.terms)

    @property
    def months_of_prices(self) -> int:
        """How far back from a close the rules read prices. Traded values are read apart."""
        windows = (it.window for it in self.terms if it.figure != "traded_value")
        liquidity = self.screens.liquidity.months if self.screens.liquidity else 0
        return max([liquidity, *(window.most_months for window in windows if window)])

    def selection_at(self, name: str, cut_off: date) -> Selection:
        """The selection, with the buffers of one review."""
        review = self.schedule.review(name, cut_off) if self.schedule else None
        if review is None or not (review.enter_at or review.exit_at):
            return self.selection
        buffers = {"enter_at": review.enter_at, "exit_at": review.exit_at}
        return self.selection.model_copy(update={k: rank for k, rank in buffers.items() if rank})

    def sets_only_weights(self, name: str, cut_off: date) -> bool:
        review = self.schedule.review(name, cut_off) if self.schedule else None
        return bool(review and review.weights_only)

    @model_validator(mode="after")
    def _each_reviews_buffers_surround_the_size(self) -> Self:
        size = self.selection.size
        for review in self.schedule.reviews if self.schedule else ():
            if size is None:
                if review.enter_at or review.exit_at:
                    raise ValueError('schedule.reviews: buffers need selection.method = "largest"')
            elif (review.enter_at or size) > size:
                raise ValueError(f"schedule.reviews: enter_at must be from 1 to the size, {size}")
            elif (review.exit_at or size + 1) <= size:
                raise ValueError(f"schedule.reviews: exit_at must be above the size, {size}")
        return self

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        events, sized = self.events, self.selection.method == "largest"
        if self.is_manual and (self.schedule or self.capping or events != Events()):
            raise ValueError('selection.method = "manual" allows no schedule, capping or events')
        if events.replacement and not sized:
            raise ValueError('events.replacement needs selection.method = "largest"')
        if events.transfer and (sized or not self.screens.segment):
            raise ValueError('events.transfer needs selection.method = "all" and screens.segment')
        source = events.replacement and events.replacement.source
        if source == "reserve_list" and not self.selection.reserves:
            raise ValueError('events.replacement.source = "reserve_list" needs selection.reserves')
        if events.new_issue and events.new_issue.recap and not self.capping:
            raise ValueError("events.new_issue.recap needs a capping table")
        for name in events.removal.screens if events.removal else ():
            if getattr(self.screens, name) is None:
                raise ValueError(f"events.removal.screens names {name}, which is not in screens")
        return self


@lru_cache(maxsize=256)
def parse_rulebook(text: str, source: str = "The rulebook") -> Rulebook:
    """Read TOML. All wrong settings are reported at once, each with what is allowed."""
    try:
        return Rulebook.model_validate(tomllib.loads(text.lstrip("\ufeff"), parse_float=Decimal))
    except tomllib.TOMLDecodeError as error:
        raise InvalidRulebook(f"{source} is not valid TOML: {error}.") from None
    except ValidationError as error:
        problems = "\n".join(_problem(detail) for detail in error.errors())
        raise InvalidRulebook(f"{source} has wrong settings:\n{problems}") from None
    except RecursionError:
        raise InvalidRulebook(f"{source} has brackets that are nested too deeply.") from None
    except (ValueError, ArithmeticError):  # from int() and Decimal(), which the parser calls
        raise InvalidRulebook(f"{source} has a number that is too large.") from None


def _problem(detail: ErrorDetails) -> str:
    path = [part for part in detail["loc"] if isinstance(part, str)]
    name = ".".join(path)
    if detail["type"] == "extra_forbidden":
        allowed = ", ".join(_table_at(path[:-1]).model_fields)
        return f"{name}: no such setting. Allowed here: {allowed}."
    if detail["type"] == "missing":
        return f"{name}: this setting is required."
    if detail["type"] == "too_short":
        return f"{name}: must not be empty."
    message = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
    message = _IN_TOML_TERMS.get(detail["type"], message)
    given = "" if isinstance(detail["input"], dict) else f", not {_shown(detail['input'])}"
    return f"{name}: {message}{given}." if name else f"{message}."


def _shown(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else str(value)


def _table_at(path: list[str]) -> type[BaseModel]:
    table: type[BaseModel] = Rulebook
    for name in path:
        annotation = table.model_fields[name].annotation
        options = (annotation, *get_args(annotation))
        table = next(o for o in options if isinstance(o, type) and issubclass(o, BaseModel))
    return table


def settings_of(rulebook: Rulebook) -> dict[str, str]:
    """Every setting under its dotted name, for comparing two versions."""

    def shown(value: Any) -> str:
        if isinstance(value, dict):
            return " ".join(f"{name}={shown(v)}" for name, v in value.items() if v is not None)
        if isinstance(value, tuple):
            return ", ".join(shown(item) for item in value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return plain(value) if isinstance(value, Decimal) else str(value)

    def flatten(table: dict[str, Any], prefix: str) -> dict[str, str]:
        flat: dict[str, str] = {}
        for name, value in table.items():
            if isinstance(value, dict):
                # A rule can apply with no settings. A heading such as `screens` cannot.
                alone = {f"{prefix}{name}": "applies"} if "clause" in value else {}
                flat |= flatten(value, f"{prefix}{name}.") or alone
            elif value not in (None, "", ()):
                flat[f"{prefix}{name}"] = shown(value)
        return flat

    return flatten(rulebook.model_dump(), "")


def differences(old: Rulebook, new: Rulebook) -> list[tuple[str, str, str]]:
    """Each setting that differs, with its old and new value. Blank means not set."""
    before, after = settings_of(old), settings_of(new)
    return [
        (name, before.get(name, ""), after.get(name, ""))
        for name in {**before, **after}
        if before.get(name) != after.get(name)
    ]
