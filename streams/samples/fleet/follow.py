"""Prints a group's distances and alerts as they change. Usage: python3 follow.py FEED_URL"""

import json
import sys
from urllib.request import urlopen


def events(url):
    """Yields each Server-Sent Event as (name, data). The daemon puts an event's data on one line."""
    with urlopen(url) as feed:
        for line in feed:
            field, _, value = line.decode().partition(":")
            if field == "event":
                name = value.strip()
            elif field == "data":
                yield name, json.loads(value)


def show(name, data):
    if name in ("snapshot", "changes"):
        for node, distance, *nearest in sorted(data["distances"]):
            if distance is None:
                print(f"{node} is cut off")
            else:
                print(f"{node} is {distance} from {nearest[0] if nearest else data['source']}")
    elif name == "alert":
        print("ALERT", data["type"], data["data"].get("rule", ""))


sys.stdout.reconfigure(line_buffering=True)
try:
    for event in events(sys.argv[1]):
        show(*event)
except KeyboardInterrupt:
    pass
except OSError as error:
    sys.exit(f"cannot follow the feed: {error}")
