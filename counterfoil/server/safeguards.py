"""What Django's SecurityMiddleware leaves out: a content security policy, and safe redirects."""

from collections.abc import Callable
from http import HTTPStatus

from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]

_POLICY = "; ".join(
    [
        "default-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
        "connect-src 'self'",  # WebSockets to the same host too
        "font-src 'self'",
        "img-src 'self' data:",
        "style-src 'self' 'unsafe-inline'",  # Unfold, htmx and Swagger UI write styles in the page.
        "script-src 'self'",
    ]
)
_STAFF_POLICY = f"{_POLICY} 'unsafe-eval'"  # Unfold's Alpine.js evaluates its attributes.


def safeguards(get_response: View) -> View:
    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if response.status_code == HTTPStatus.MOVED_PERMANENTLY and request.method != "GET":
            # Clients follow a 301 with a GET, so a posting sent to http:// would seem to succeed.
            response.status_code = HTTPStatus.PERMANENT_REDIRECT
        if not request.path.startswith("/v1/"):
            for_staff = request.path.startswith(("/admin/", "/reports/"))
            response["Content-Security-Policy"] = _STAFF_POLICY if for_staff else _POLICY
        return response

    return respond
