"""Conditions on a variable, as written under `where`, `subgroups` and `outcomes`."""

from datetime import date
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from vaxstudy.study.section import Name, Section


def _as_text(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float | date) else value


def listed(value: Any) -> Any:
    """One item stands for a list of one."""
    return value if value is None or isinstance(value, list | tuple) else [value]


Text = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | bool | float)]
Values = Annotated[
    list[Text], Field(min_length=1), BeforeValidator(listed, json_schema_input_type=Any)
]


class Test(Section):
    """What a value must be. A missing value passes only `known: false`."""

    any_of: Values | None = None
    none_of: Values | None = None
    min: float | date | None = None
    """The lowest number or date that passes."""
    max: float | date | None = None
    """The highest number or date that passes."""
    known: bool | None = None

    @property
    def is_range(self) -> bool:
        return self.min is not None or self.max is not None

    @property
    def values(self) -> list[str]:
        return self.any_of or self.none_of or []

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [self.any_of, self.none_of, self.known, self.is_range or None]
        if sum(kind is not None for kind in kinds) != 1:
            raise ValueError("give one of: a value, a list, none_of, min and max, or known.")
        low: Any = self.min
        has_both = low is not None and self.max is not None
        if has_both and (type(low) is not type(self.max) or low > self.max):
            raise ValueError(f"nothing lies between min {low} and max {self.max}.")
        return self

    def excludes(self, other: "Test") -> bool:
        """Whether no value can pass both."""
        if (self.known is False) != (other.known is False):
            return True
        for one, another in ((self, other), (other, self)):
            if one.any_of and not any(map(another._may_pass, one.any_of)):
                return True
            low: Any = one.min
            if low is not None and type(low) is type(another.max) and low > another.max:
                return True
        return False

    def _may_pass(self, value: str) -> bool:
        if self.values:
            return (value in self.values) == bool(self.any_of)
        if not value.isdecimal():
            return True
        is_low = isinstance(self.min, float) and int(value) < self.min
        return not (is_low or (isinstance(self.max, float) and int(value) > self.max))

    def __str__(self) -> str:
        if self.known is not None:
            return "is known" if self.known else "is missing"
        if not self.is_range:
            return f"is {'not ' if self.none_of else ''}{' or '.join(self.values)}"
        bounds = {"at least": self.min, "at most": self.max}
        return "is " + " and ".join(
            f"{word} {bound:g}" if isinstance(bound, float) else f"{word} {bound}"
            for word, bound in bounds.items()
            if bound is not None
        )


def _spelt_out(value: Any) -> Any:
    return value if isinstance(value, dict | Test) else {"any_of": value}


Condition = Annotated[
    Test, BeforeValidator(_spelt_out, json_schema_input_type=Test | list[Text] | Text)
]
Where = dict[Name, Condition]


def are_exclusive(one: Where, other: Where) -> bool:
    return any(test.excludes(other[name]) for name, test in one.items() if name in other)
