"""Shorthand for scenario documents."""

from channels_core.models.catalogue import parse_scenario


def flat(**keys):
    return parse_scenario({"model": "flat", **keys})


def tdl(**keys):
    return parse_scenario({"model": "tdl", **keys})


def mimo(tx, rx, correlation="low", **keys):
    return {"tx": tx, "rx": rx, "correlation": correlation, **keys}


def von_mises(kappa, angle):
    return {"kind": "von_mises", "kappa": kappa, "mean_angle_deg": angle}


TWO_BELLS = {
    "kind": "gaussian_mixture",
    "components": [{"weight": 5, "center": -0.8, "sigma": 0.05}, {"center": 0.4, "sigma": 0.1}],
}


def model(name, **keys):
    return parse_scenario({"model": name, **keys})
