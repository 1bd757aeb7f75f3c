#!/usr/bin/python3
"""Answers the request on standard input with what the program in its arguments prints.

The program gets the request's content on its own standard input, and its id and sender in
GCSD_REQUEST_ID and GCSD_REQUEST_FROM. After a fail-over it can get the same request again.
"""

import base64
import json
import os
import subprocess
import sys

from plugin import Json, Refusal, call, log

LONGEST_REPLY = 4096


def reply_of(program: list[str], request: Json) -> Json:
    """A failure is a reply too, or the client would wait for ever."""
    content = request["text"].encode() if "text" in request else base64.b64decode(request["data"])
    run = subprocess.run(program, input=content, stdout=subprocess.PIPE,
                         env={**os.environ, "GCSD_REQUEST_ID": request["id"],
                              "GCSD_REQUEST_FROM": request["from"]["id"]})
    if run.returncode != 0:
        return {"text": f"error: the program has ended with {run.returncode}"}
    if len(run.stdout) > LONGEST_REPLY:
        return {"text": f"error: the reply is longer than {LONGEST_REPLY} bytes"}
    try:
        return {"text": run.stdout.decode().removesuffix("\n") or "ok"}
    except UnicodeDecodeError:
        return {"data": base64.b64encode(run.stdout).decode()}


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit("usage: responder.py PROGRAM [ARGUMENT...]")
    request = json.load(sys.stdin)
    try:
        # While this server was away, another may have answered.
        if any(request["id"] in client["requests"]
               for client in call("cluster.status").get("clients", [])):
            call("cluster.reply", id=request["id"], **reply_of(sys.argv[1:], request))
    except Refusal as refusal:
        log(f"the reply to {request['id']} is not taken: {refusal}")
    except OSError as error:
        sys.exit(f"cannot answer {request['id']}: {error}")


if __name__ == "__main__":
    main()
