"""Checks what a request gives for the arguments of its route."""

from collections.abc import Callable
from inspect import Parameter, signature
from typing import Any, get_args, get_origin

from pydantic import ValidationError, create_model

from trisect_server.api.calls import Call
from trisect_server.service.errors import malformed


class Arguments:
    """After its call, a route takes its `body`, and parameters of its path or its query."""

    def __init__(self, endpoint: Callable[..., Any]) -> None:
        _, *parameters = signature(endpoint).parameters.values()
        fields: dict[str, Any] = {
            each.name: (each.annotation, ... if each.default is Parameter.empty else each.default)
            for each in parameters
        }
        self._model = create_model("Arguments", **fields)
        self.has_body = "body" in fields
        # By the name that a query gives it, whether a parameter may be repeated.
        self._is_list = {
            field.alias or name: _is_list(field.annotation)
            for name, field in self._model.model_fields.items()
        }

    def of(self, call: Call) -> dict[str, Any]:
        given = self._from_query(call) if call.scope["query_string"] else {}
        given |= call.path_params
        if self.has_body:
            given["body"] = call.document
        try:
            return dict(vars(self._model.model_validate(given)))
        except ValidationError as error:
            raise malformed(list(map(_without_body, error.errors()))) from None

    def _from_query(self, call: Call) -> dict[str, Any]:
        query = call.query_params
        return {
            name: query.getlist(name) if is_list else query[name]
            for name, is_list in self._is_list.items()
            if name in query
        }


def _is_list(annotation: object) -> bool:
    return list in map(get_origin, (annotation, *get_args(annotation)))


def _without_body(failure: Any) -> Any:
    """A field of the body goes by its own name."""
    first, *rest = failure["loc"]
    return failure | {"loc": rest} if first == "body" else failure
