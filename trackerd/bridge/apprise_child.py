"""The child process, and the only importer of Apprise. Reads one request, and prints its results.

Apprise reports only success or failure, and it reports failure if one recipient of several fails.
So this also watches the HTTP replies and Apprise's log, to learn whether anyone may have the alert.
"""

import json
import logging
import sys
from contextlib import redirect_stdout
from logging.handlers import BufferingHandler
from typing import Any

import apprise
import requests
from urllib3.exceptions import ProtocolError

_REPLY_TIMEOUT_S = 30  # Apprise's own 4 s gives up on a slow service that does deliver
_SERVER_ERROR = 500  # the service may have failed after it passed the message on
_GATEWAY_TIMEOUT = 504
_TOO_MANY_REQUESTS = 429
_MAIL_UNANSWERED = "Connection unexpectedly closed"  # smtplib's words


class _Replies:
    """The HTTP status of each request that may have reached a server. None is no reply."""

    def __init__(self) -> None:
        self.statuses: list[int | None] = []
        send = requests.adapters.HTTPAdapter.send

        def send_and_record(*arguments: Any, **options: Any) -> requests.Response:
            try:
                response = send(*arguments, **options)
            except requests.RequestException as error:
                dropped = any(isinstance(cause, ProtocolError) for cause in error.args)
                if dropped or isinstance(error, requests.ReadTimeout):
                    self.statuses.append(None)
                raise
            self.statuses.append(response.status_code)
            return response

        requests.adapters.HTTPAdapter.send = send_and_record  # type: ignore[method-assign]


def _with_option(url: str, option: str) -> str:
    """Of two values Apprise takes the later, so the owner's own value wins."""
    address, _, options = url.partition("?")
    return f"{address}?{option}&{options}".rstrip("&")


def _open(url: str, urgent: bool) -> Any:
    service: Any = apprise.Apprise.instantiate(url)
    if service and urgent and "priority" in service.template_args:
        service = apprise.Apprise.instantiate(_with_option(url, "priority=high")) or service
    if service and "rto=" not in url:
        service.socket_read_timeout = max(service.socket_read_timeout, _REPLY_TIMEOUT_S)
    return service


def _send(service: Any, title: str, body: str, urgent: bool) -> dict[str, Any]:
    replies = _Replies()
    log = BufferingHandler(10_000)
    logging.basicConfig(handlers=[log], level=logging.DEBUG, force=True)
    kind = apprise.NotifyType.FAILURE if urgent else apprise.NotifyType.INFO
    if apprise.Apprise(service).notify(body, title, kind, apprise.NotifyFormat.TEXT):
        return {}
    # The log may quote a secret, so none of its text is passed on.
    lines = [record.getMessage() for record in log.buffer]
    some_sent = any(line.startswith("Sent ") for line in lines)
    some_sent = some_sent or any(status and status < 300 for status in replies.statuses)
    unanswered = None in replies.statuses or _GATEWAY_TIMEOUT in replies.statuses
    unanswered = unanswered or any(_MAIL_UNANSWERED in line for line in lines)
    refusals = [status for status in replies.statuses if status and status >= 400]
    if unanswered:
        problem = "the service did not answer in time"
    elif _SERVER_ERROR in refusals:
        problem = "the service reported an error of its own (status 500)"
    elif _TOO_MANY_REQUESTS in refusals:
        problem = "the service limits the rate of messages (status 429)"
    elif refusals:
        problem = f"the service refused it with status {refusals[0]}"
        problem += ". Check the URL's token and recipients"
    else:
        problem = "the connection or the login failed. Check the network, the date and the URL"
    if some_sent:
        problem = f"for at least one of the recipients, {problem}"
    may_have_arrived = some_sent or unanswered or _SERVER_ERROR in refusals
    return {"problem": problem, "may_have_arrived": may_have_arrived}


def _result(url: str, message: dict[str, Any] | None) -> dict[str, Any]:
    """With no message, the URL is only checked."""
    service = _open(url, urgent=bool(message and message["urgent"]))
    if service is None:
        return {
            "problem": "Apprise cannot use this URL. Compare it with its service's page in "
            "Apprise's manual; ntfy's is ntfys://ntfy.sh/TOPIC"
        }
    return _send(service, **message) if message else {}


if __name__ == "__main__":
    request = json.load(sys.stdin)
    with redirect_stdout(sys.stderr):
        results = [_result(url, request["message"]) for url in request["urls"]]
    json.dump(results, sys.stdout)
