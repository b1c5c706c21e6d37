"""Sentences that keep their values apart from their wording, so that a report can translate them."""

from typing import Any, Self


class Text(str):
    """An English sentence, which remembers its template.

    Only a `Text` is ever translated. What a user typed stays a plain `str`.

    >>> Text("{count} samples were lost.", count=3)
    '3 samples were lost.'
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        text = super().__new__(cls, template.format(**values))
        text.template, text.values = template, values
        return text

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.values


class Argument(str):
    """Names a setting inside advice, so that each face can call it what its own user sees.

    Python's user reads the argument's name, the command line's reads the flag, and the page's reads the label of that
    flag's field. `value` is an example, or the very value to give.

    >>> Text("Give the time, such as {time}.", time=Argument("time_s", "--time", "3min"))
    "Give the time, such as time_s='3min'."
    """

    name: str
    flag: str
    value: object

    def __new__(cls, name: str, flag: str, value: object = None) -> Self:
        argument = super().__new__(cls, name if value is None else f"{name}={value!r}")
        argument.name, argument.flag, argument.value = name, flag, value
        return argument

    def __getnewargs__(self) -> tuple[str, str, object]:  # type: ignore[override]
        return self.name, self.flag, self.value
