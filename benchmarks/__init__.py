"""Speed, memory and calibration. Nothing here is part of the installed product."""
