"""Whether two reports say the same."""

import math


def differences(ours, theirs, path=""):
    """Where they differ: at all, or in a real number by more than a sum's rounding."""
    if isinstance(ours, dict) and isinstance(theirs, dict) and list(ours) == list(theirs):
        return [d for key in ours for d in differences(ours[key], theirs[key], f"{path}.{key}")]
    if isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        pairs = enumerate(zip(ours, theirs, strict=True))
        return [d for index, pair in pairs for d in differences(*pair, f"{path}.{index}")]
    if isinstance(ours, float) and isinstance(theirs, float):
        same = math.isclose(ours, theirs, rel_tol=1e-12, abs_tol=1e-12)
    else:
        same = ours == theirs
    return [] if same else [(path, ours, theirs)]
