"""The lines of the batch protocol, as the supervisor and its workers both read and write them."""

import json
from typing import Any

from ocrs.errors import Error, InputError, LimitExceeded
from ocrs.limits import Budget

Json = dict[str, Any]

# A worker gives up by itself at a time-out. One that is inside flint cannot, and is killed.
_GRACE_SECONDS = 0.05


def _reject_constant(name: str) -> None:
    raise ValueError(f"{name} is not a JSON value")


_decode = json.JSONDecoder(parse_constant=_reject_constant).decode
_encode = json.JSONEncoder(allow_nan=False).encode


def read_request(line: str | None, defaults: Json) -> tuple[bytes, Json | Error]:
    """Return how the reply begins, which is with the id, and the request or what is wrong with it.

    None stands for a line that is too long. `defaults` fill the fields that the request leaves out.
    """
    head = b"{"
    try:
        if line is None:
            raise LimitExceeded("the line is too long; pass --limit length=N to go on")
        try:
            request = _decode(line)
            if isinstance(request, dict) and "id" in request:
                head += b'"id": %s, ' % _encode(request["id"]).encode()
        except (ValueError, RecursionError) as error:
            raise InputError(f"the line is not JSON: {error}") from None
        if not isinstance(request, dict):
            raise InputError('a request is a JSON object, as in {"input": "y(n+1) = 2*y(n)"}')
        if defaults:
            request |= {field: x for field, x in defaults.items() if request.get(field) is None}
        if "timeout" in request:
            Budget(request["timeout"])
        return head, request
    except Error as error:
        return head, error


def reply_line(head: bytes, reply: bytes | Error) -> bytes:
    """Return a line of JSON, or one that reports an error, with `head` for its opening brace."""
    if isinstance(reply, Error):
        reply = _encode({"status": reply.status, "message": str(reply)}).encode() + b"\n"
    return head + reply[1:]


def seconds_until_killed(timeout: float) -> float:
    """Return how long a worker may spend on a request with this time-out."""
    # Some systems refuse a longer timer.
    return min(timeout, 1e7) + _GRACE_SECONDS
