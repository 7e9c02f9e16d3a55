"""Hypothesis strategies for documents: by a spec's outline, and any JSON at all."""

import math
import os

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

ROUNDS = int(os.environ.get("FADEWORKS_FUZZ_ROUNDS", "1"))


def seeded(examples):
    return settings(
        max_examples=examples * ROUNDS,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.explicit, Phase.generate],
    )


def any_json(words):
    """With `words` as likely keys and strings, so that it gets past the first check."""
    text = st.sampled_from(sorted(words)) | st.text(st.characters(), max_size=8)
    leaves = st.none() | st.booleans() | st.integers() | st.floats() | text
    return st.recursive(
        leaves | st.sampled_from([10**400, "\ud800", "1e9 Hz"]),
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(text, inner, max_size=3),
        max_leaves=8,
    )


def words_of(node):
    own = node.choices if node.shape in ("choice", "fixed") else []
    inner = (word for child in node.children.values() for word in words_of(child))
    return {*node.children, *map(str, own), *inner}


def _number(node):
    low = node.schema.get("minimum", node.schema.get("exclusiveMinimum"))
    high = node.schema["maximum"]
    if node.shape == "integer":
        return st.integers(int(low), min(int(low) + 8, int(high))) | st.integers(
            int(low), int(high)
        )
    # Evenly in the logarithm too, or a range of twelve decades would give only its top one.
    decades = st.floats(-9, 0).map(lambda power: min(max(high * 10**power, low), high))
    return st.floats(low, high) | decades | st.sampled_from([low, high, math.nextafter(low, high)])


@st.composite
def _group(draw, node, wrong):
    """A few keys at a time, since most exclude or constrain another."""
    fields = node.children
    keys = [key for key, each in fields.items() if each.shape == "fixed"]
    keys += node.schema.get("required", [])
    keys += draw(st.lists(st.sampled_from(list(fields)), max_size=4))
    # Lists side by side are mostly columns of one table.
    length = draw(st.integers(1, 3))
    for pair in (("delays_s", "powers_db"), ("speed_mps", "carrier_hz")):
        keys += pair if {*pair} <= {*fields} and {*pair} & {*keys} else []
    return {key: draw(documents(fields[key], wrong, length)) for key in dict.fromkeys(keys)}


def documents(node, wrong=None, length=2):
    """Each field within its own bounds. `wrong` is a strategy that may stand for any of them."""
    match node.shape:
        case "number" | "integer":
            right = _number(node)
        case "boolean":
            right = st.booleans()
        case "choice" | "fixed":
            right = st.sampled_from(node.choices)
        case "string":
            right = st.sampled_from(node.schema.get("examples", ["EPA", "TDL-D", "x"]))
        case "matrix":
            entry = st.floats(-2, 2) | st.sampled_from([0, 1, "0.5j", [0.1, 0.2]])
            right = st.just([[1]]) | st.lists(st.lists(entry, min_size=2, max_size=2), max_size=2)
        case "list":
            size = max(length, node.schema["minItems"])
            right = st.lists(documents(node.children["item"], wrong), min_size=size, max_size=size)
        case "variants":
            right = st.one_of([_group(each, wrong) for each in node.children.values()])
        case _:
            return _group(node, wrong)
    return (
        right
        if wrong is None or node.shape == "fixed"
        else st.booleans().flatmap(lambda bad: wrong if bad else right)
    )
