"""Seeded damage to bytes, to text, to JSON and to what a zip holds."""

import copy
import io
import json
import re
import struct
import zipfile

WORDS = [
    *(
        "",
        " ",
        "0",
        "-0",
        "1",
        "-1",
        "2",
        "99",
        "1e308",
        "-1e308",
        "1e999",
        "1e-320",
        "nan",
        "-inf",
    ),
    *("1,234", "1.234,5", "1+2j", "(3)", "9" * 30, "9" * 5000, "٣", "²", "\0", '"', "#"),
    *("!", "[", "]", "(", ";", ",", "\t", "BEGIN", "END", "file", "time", "freq (GHz)", "phase"),
    *("distance", "los", "dB", "S21", "re", "im", "[Version] 2.0", "[Reference]", "Record Length"),
]
VALUES = [
    *(None, True, "", "x", "\ud800", [], {}, [[]], [0], [[0, 0]], {"kind": 1}, 0, 1, -1, 2, 3, 64),
    *(255, 0.5, -0.5, 1e-320, 1e308, -1e308, 2**20, 2**31, 2**63, 10**400, float("nan")),
]
_EDGES = [0, 1, 2, 7, 14, 15, 0x7F, 0x80, 0xFF, 0xFFFF, 2**24, 2**28, 2**31 - 1, 2**31, 2**32 - 1]


def of_bytes(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        # Headers are at the front of most files, and at the back of a zip.
        near = int(len(data) * rng.random() ** 3)
        at = rng.choice([near, near, max(len(data) - 1 - near, 0), int(len(data) * rng.random())])
        match rng.randrange(10):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + rng.choice([1, 8, 100])]
            case 2:
                data[at:at] = data[rng.randrange(len(data) + 1) :][: rng.choice([1, 8, 100])]
            case 3 | 4 | 5:
                at -= at % rng.choice([1, 4])
                data[at : at + 4] = struct.pack(rng.choice(["<I", "<I", ">I"]), rng.choice(_EDGES))
            case 6 | 7:
                data[at : at + 1] = rng.randbytes(1)
            case _ if data:
                data[at] ^= 1 << rng.randrange(8)
    return bytes(data)


def of_text(data, rng):
    lines = data.decode("utf-8", "surrogateescape").split("\n")
    for _ in range(rng.choice([1, 1, 2, 4, 8])):
        at, word = int(len(lines) * rng.random() ** 3), rng.choice(WORDS)
        cells = re.split(r"([,;\s<>()]+)", lines[at])
        cell = rng.randrange(0, len(cells), 2)
        match rng.randrange(8):
            case 0:
                lines[at : at + rng.choice([1, 3, 10**6])] = [word]
            case 1:
                lines.insert(rng.randrange(len(lines)), lines[at])
            case 2:
                lines[at] = "".join(cells[:cell])
            case 4 if rng.random() < 0.1:  # what takes quadratic time shows here
                cells[cell] += (
                    rng.choice([word[:20], " ", "\r", "".join(cells[cell:][:2])[:20]]) * 19_000
                )
                lines[at] = "".join(cells)
            case 3:  # a whole column
                for k in range(at, len(lines)):
                    own = re.split(r"([,;\s]+)", lines[k])
                    lines[k] = "".join([*own[:cell], word, *own[cell + 1 :]])
            case _:
                lines[at] = "".join([*cells[:cell], word, *cells[cell + 1 :]])
    return "\n".join(lines).encode("utf-8", "surrogateescape")


def of_document(document, rng):
    root = [copy.deepcopy(document)]
    for _ in range(rng.choice([1, 1, 2])):
        parent, key = root, 0
        while isinstance(node := parent[key], dict | list) and node and rng.random() < 0.92:
            parent, key = (
                node,
                rng.choice(list(node if isinstance(node, dict) else range(len(node)))),
            )
        if parent is not root and rng.random() < 0.15:
            del parent[key]
        elif isinstance(node, list) and rng.random() < 0.5:
            parent[key] = rng.choice([node * 2, node[:1], node[::-1]])
        elif type(node) in (int, float) and abs(node) < 1e300 and rng.random() < 0.4:
            parent[key] = rng.choice([node + 1, node - 1, -node, 2 * node])
        else:
            parent[key] = copy.deepcopy(rng.choice(VALUES))
    return root[0]


def of_json(data, rng):
    return json.dumps(of_document(json.loads(data), rng)).encode()


def of_member(data, rng, likely=""):
    """The zip stays whole, so that the damage reaches the reader behind it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([name for name in files if re.search(likely, name)])
    files[name] = of_file(name, files[name], rng)
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return out.getvalue()


def of_file(name, data, rng):
    """By any means that suits it."""
    if rng.random() < 0.25:
        return of_bytes(data, rng)
    if data.startswith(b"PK"):
        return of_member(data, rng)
    if name.endswith((".json", "-meta")):
        return of_json(data, rng)
    if data.startswith(b"\x93NUMPY") and rng.random() < 0.5:
        head, _, rest = data[10:].partition(b"\n")
        head = of_text(head.strip(), rng) + b"\n"
        return data[:8] + struct.pack("<H", len(head) % 2**16) + head + rest
    return of_text(data, rng) if data.isascii() and b"\0" not in data else of_bytes(data, rng)
