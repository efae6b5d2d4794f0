"""Reading a report without a browser."""

import base64
import json
from html.parser import HTMLParser

import numpy as np

HOSTILE = "</script><!--<script><img src=x onerror=alert(1)><b>&amp;%{x} {{7*7}} '\"$x$"


class Document(HTMLParser):
    """A report's tags, the text of each element that has an id, and its data."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self._open = [], {}, []
        self.feed(path.read_text(encoding="utf-8"))
        self.data = json.loads(self.texts["data"])

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag not in ("meta", "link", "input"):
            self._open.append(dict(attributes).get("id", tag))

    def handle_endtag(self, tag):
        self._open.pop()

    def handle_data(self, text):
        for name in self._open:
            self.texts[name] = self.texts.get(name, "") + text


def unpacked(packed):
    raw = np.frombuffer(base64.b64decode(packed["base64"]), f"<{packed['dtype']}")
    return raw.reshape(packed["shape"]) * packed.get("step", 1.0)
