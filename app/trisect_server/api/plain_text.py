"""The reply to an ask, for workers that have no JSON parser."""

import json
from collections.abc import Container

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

from trisect_server.schemas.replies import Assignment
from trisect_server.service.errors import Refusal
from trisect_server.service.work.asking import Answer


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
        "Trisect-Session": str(answer.session_id),
    }
    if (cutoff := trials[0]["cutoff"]) is not None:
        headers["Trisect-Cutoff"] = f"{cutoff:.17g}"
    lines = (_line(trial, answer.definition.choice_indices) for trial in trials)
    return PlainTextResponse("".join(lines), headers=headers)


def _line(trial: Assignment, choices: Container[str]) -> str:
    words = (
        json.dumps(value, ensure_ascii=False) if name in choices else f"{value:.17g}"
        for name, value in trial["params"].items()
    )
    return f"{trial['id']} {' '.join(words)}\n"
