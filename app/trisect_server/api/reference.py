"""The interactive reference. Its addresses are relative, so it works under any path prefix."""

from fastapi import Response
from fastapi.openapi.docs import get_swagger_ui_html, get_swagger_ui_oauth2_redirect_html

from trisect_server.api.calls import Call
from trisect_server.api.routing import Router

public = Router(None, None, prefix="")
# Where the application serves Swagger UI's own files.
FILES = "static-offline-docs"


@public.get("/docs")
async def get_reference(call: Call) -> Response:
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="Trisect API",
        swagger_js_url=f"{FILES}/swagger-ui-bundle.js",
        swagger_css_url=f"{FILES}/swagger-ui.css",
        swagger_favicon_url=f"{FILES}/favicon.png",
        swagger_ui_parameters={"validatorUrl": None},
    )


@public.get("/docs/oauth2-redirect")
async def get_oauth2_redirect(call: Call) -> Response:
    """Swagger UI's standard page for logins."""
    return get_swagger_ui_oauth2_redirect_html()
