#!/usr/bin/python3
"""Posts the event on standard input to WEBHOOK_URL. `gcsctl watch --exec` does the retrying."""

import json
import os
import sys
from http.client import HTTPException
from urllib.request import HTTPHandler, HTTPSHandler, OpenerDirector, ProxyHandler, Request

from plugin import setting


def post(url: str, body: bytes) -> int:
    event = json.loads(body)
    # With the time, since each node counts from 1.
    headers = {"Content-Type": "application/json",
               "Idempotency-Key": f"{event['seq']}@{event['time']}"}
    if authorization := os.environ.get("WEBHOOK_AUTHORIZATION"):
        headers["Authorization"] = authorization
    # The usual opener follows a redirect with a GET, which drops the event and reports success.
    opener = OpenerDirector()
    for handler in (ProxyHandler(), HTTPHandler(), HTTPSHandler()):
        opener.add_handler(handler)
    with opener.open(Request(url, body, headers)) as response:
        return int(response.status)


def main() -> None:
    url = setting("WEBHOOK_URL")
    if not url.startswith(("http://", "https://")):
        sys.exit("WEBHOOK_URL must start with http:// or https://")
    try:
        status = post(url, sys.stdin.buffer.read())
    except (OSError, HTTPException) as error:
        sys.exit(f"cannot post the event: {error}")
    if not 200 <= status < 300:
        sys.exit(f"the server has answered with {status}")


if __name__ == "__main__":
    main()
