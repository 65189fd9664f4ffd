"""Building blocks for settings that can say what they allow."""

from pathlib import PurePath
from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from pydantic_core import PydanticCustomError


class Section(BaseModel):
    """A table of the protocol file."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class UsedBy:
    """Marks a setting with the public functions that use it, besides `analyze`."""

    def __init__(self, *functions: str) -> None:
        self.functions = functions


def allowed(description: str) -> WrapValidator:
    """Replace whatever pydantic finds wrong with a value by one description of a right one."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise PydanticCustomError("allowed", "{text}", {"text": description}) from None

    return WrapValidator(validate)


def quoted(choices: Any) -> str:
    """The values of a `Literal`, for a message."""
    return ", ".join(f'"{choice}"' for choice in get_args(choices))


def one_of(choices: Any) -> tuple[BeforeValidator, WrapValidator]:
    """For a `Literal` of words: any letter case, and a message that lists them."""
    return AnyCase, allowed(quoted(choices))


def within(low: float, high: float, what: str = "a whole number") -> tuple[Any, WrapValidator]:
    """The limits of a number, and a message that gives them."""
    return Field(ge=low, le=high), allowed(f"{what} from {low} to {high}")


def disagreement(key: str, text: str) -> PydanticCustomError:
    """For a value that does not fit another. `key` is where a form shows it, and starts `text`."""
    return PydanticCustomError("disagreement", "{key} {text}", {"key": key, "text": text})


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return value


def _text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) or isinstance(value, PurePath) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("true would pass as 1")
    return value


def rising(pair: tuple[float, float]) -> tuple[float, float]:
    """For `AfterValidator`: the second number is the larger."""
    if pair[0] >= pair[1]:
        raise ValueError("the pair does not rise")
    return pair


AnyCase = BeforeValidator(_lower)
AsText = BeforeValidator(_text)
OneOrMore = BeforeValidator(_listed)
# Flags give a list as "A,B,C".
CommaSeparated = BeforeValidator(_split)

Number = Annotated[float, BeforeValidator(_not_a_switch)]
Integer = Annotated[int, BeforeValidator(_not_a_switch)]
Switch = Annotated[bool, Field(strict=True), allowed("true or false")]
Seed = Annotated[Integer, *within(0, 2**32 - 1)]
Seconds = Annotated[Number, *within(0.1, 600, "a number of seconds")]
Interval = Annotated[tuple[Number, Number], AfterValidator(rising)]

# These end up in markers, tables and file names.
Name = Annotated[
    str,
    Field(pattern=r"^\w[\w-]{0,39}$"),
    AnyCase,
    allowed("a name of up to 40 letters, digits and hyphens, with no spaces"),
]
