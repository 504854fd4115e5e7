"""Only the app's own pages may use it. Any web site can send a browser to a local port."""

import re

from flask import Response, abort, request

_LOCAL = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    # Under "no-referrer" a browser would send our own forms with "Origin: null".
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}
_OPEN_TO_LINKS = ("home.show", "calculators.index", "calculators.show")


def refuse_strangers() -> None:
    host = request.headers.get("Host", "")
    if not _LOCAL.fullmatch(host) or not _is_ours(f"http://{host}"):
        abort(403)


def _is_ours(origin: str) -> bool:
    headers, only_reads = request.headers, request.method in ("GET", "HEAD")
    if headers.get("Origin", origin) != origin:
        return False
    if "Sec-Fetch-Site" in headers:
        is_link = only_reads and headers.get("Sec-Fetch-Dest") == "document"
        is_ours = headers["Sec-Fetch-Site"] in ("same-origin", "none")
        return is_ours or (is_link and request.endpoint in _OPEN_TO_LINKS)
    # A browser names the origin of every form that it posts, so what is left is a program on this computer.
    return only_reads or headers.get("Referer", f"{origin}/").startswith(f"{origin}/")


def add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    # A browser's own PDF viewer counts as an embedded object with styles of its own.
    is_pdf = response.mimetype == "application/pdf"
    response.headers["Content-Security-Policy"] = "frame-ancestors 'none'" if is_pdf else _POLICY
    if request.endpoint not in ("static", "font"):
        response.headers["Cache-Control"] = "no-store"  # pages show personal data
    return response
