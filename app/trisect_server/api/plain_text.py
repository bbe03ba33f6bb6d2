"""Asks and tells in plain text, for workers that have no JSON library."""

import json
import re
from typing import Any

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

from trisect._shared.numbers import parse_number
from trisect._shared.text import decode
from trisect_server.schemas.replies import Assignment
from trisect_server.service.errors import Refusal, invalid
from trisect_server.service.problem.definition import Definition
from trisect_server.service.work.asking import Answer

_PLUS_MINUS = r"(?: ± | \+/?- )"
_NUMBER = rf"""(?P<number>(?>(?:(?!{_PLUS_MINUS})[^\s=,;&])+))
               (?: [ \t]*+ {_PLUS_MINUS} [ \t]*+ (?P<error>[^\s=,;&]++) )?"""
_VALUE = re.compile(_NUMBER, re.VERBOSE)
# A number with a decimal comma does not match, since no bare name begins with a digit.
_PAIR = re.compile(
    rf"""(?: `(?P<quoted>(?:[^`]|``)++)` | (?P<bare>[^\s\d=,;&`"'][^\s=;&]*+) )
        [ \t]*+ = [ \t]*+ {_NUMBER} [\s,;&]*+""",
    re.VERBOSE,
)


def is_wanted(request: Request) -> bool:
    """Some JSON clients list text/plain as their second choice."""
    accept = request.headers.get("accept", "").lower()
    return "text/plain" in accept and "json" not in accept.partition("text/plain")[0]


def render(answer: Answer) -> Response:
    trials = answer.reply["trials"]
    match answer.reply["status"]:
        case "finished":
            return Response(status_code=204)
        case "paused":
            raise Refusal("session_paused", f"The session is paused. Resume it. {answer.reason}")
        case "wait":
            detail = "Every trial is handed out, and results are awaited. Ask again shortly."
            raise Refusal("wait", detail, retry_after=answer.reply["retry_after"])
    headers = {
        "Trisect-Attempt": ",".join(str(trial["attempt"]) for trial in trials),
        "Trisect-Seed": ",".join(str(trial["seed"]) for trial in trials),
        "Trisect-Session": str(answer.session_id),
    }
    if (cutoff := trials[0]["cutoff"]) is not None:
        headers["Trisect-Cutoff"] = f"{cutoff:.17g}"
    lines = (_line(trial, answer.definition) for trial in trials)
    return PlainTextResponse("".join(lines), headers=headers)


def result_in(data: bytes) -> dict[str, Any] | None:
    """The tell that a number or `mass=4.7+-0.1 stress=243` stands for. None if it may be JSON."""
    if data.startswith(b"{"):
        return None
    text = decode(data).strip()
    if _is_number(text):
        return {"value": text}
    if (bare := _VALUE.fullmatch(text)) and bare["error"] and _is_number(bare["number"]):
        return {"value": bare["number"], "standard_errors": {"value": bare["error"]}}
    if text[:1] in ("{", "[", '"') or "=" not in text:
        return None
    outputs, errors, position = {}, {}, 0
    while position < len(text):
        if not (pair := _PAIR.match(text, position)):
            raise invalid(
                "body",
                f"Cannot read {text[position : position + 40]!r}. Write NAME=NUMBER for each "
                "output, with decimal points and without units.",
            )
        name, position = pair["bare"] or pair["quoted"].replace("``", "`"), pair.end()
        if name in outputs:
            raise invalid(f"outputs.{name[:100]}", "It is given twice. Give it once.")
        outputs[name] = pair["number"]
        if pair["error"]:
            errors[name] = pair["error"]
    return {"value": outputs.pop("value", None), "outputs": outputs, "standard_errors": errors}


def _is_number(text: str) -> bool:
    try:
        parse_number(text)
    except ValueError:
        return False
    return True


def _line(trial: Assignment, definition: Definition) -> str:
    words = (_word(definition, name, trial["params"].get(name)) for name in definition.names)
    return f"{trial['id']} {' '.join(words)}\n"


def _word(definition: Definition, name: str, value: object) -> str:
    """An absent parameter is `null`, so that the others keep their places."""
    if value is None or name in definition.choice_indices or name in definition.grids:
        return json.dumps(value, ensure_ascii=False)
    return f"{value:.17g}"
