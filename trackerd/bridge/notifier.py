"""The courier's child: the only importer of Apprise. Reads one request, and prints its problems."""

import io
import json
import logging
import re
import sys
from contextlib import redirect_stdout

import apprise


def _send(url: str, title: str | None, body: str) -> str | None:
    service = apprise.Apprise.instantiate(url)
    if service is None:
        return (
            "Apprise cannot use this URL. Compare it with its service's page in Apprise's manual; "
            "ntfy's is ntfys://ntfy.sh/TOPIC"
        )
    if title is None:
        return None
    log = io.StringIO()
    logging.basicConfig(stream=log, level=logging.WARNING, force=True)
    if apprise.Apprise(service).notify(body, title, body_format=apprise.NotifyFormat.TEXT):
        return None
    # The log may quote a secret, so nothing is taken from it but a status code.
    if status := re.search(r"error=([1-5]\d\d)\b", log.getvalue()):
        return f"the service refused it with status {status[1]}. Check the URL's token and address"
    return "it was not delivered. Check the network, the date, and the URL's address and login"


if __name__ == "__main__":
    request = json.load(sys.stdin)
    with redirect_stdout(sys.stderr):
        problems = [_send(url, request["title"], request["body"]) for url in request["urls"]]
    json.dump(problems, sys.stdout)
