"""A small, sound file of every format that is read."""

import datetime
import io
import json
import struct
import tarfile

import h5py
import numpy as np
import openpyxl
from scipy.io import savemat

from tests.support.measurements import as_bytes, npz, zipped
from tests.support.signals import white

HERTZ, SECONDS, H = np.linspace(1e9, 2e9, 12), np.arange(12) * 1e-9, white(4, 12)


def _rows(*columns, mark=","):
    return "".join(mark.join(f"{x:.6g}" for x in row) + "\n" for row in zip(*columns, strict=True))


def _saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


def _hdf5(matlab):
    with h5py.File(file := io.BytesIO(), "w", userblock_size=512 * matlab) as root:
        if matlab:
            root["iq"], root["fs"] = H[:1].view([("real", "f8"), ("imag", "f8")]), [[1e6]]
            root["iq"].attrs["MATLAB_class"] = np.bytes_("double")
        else:
            root["run/freq"], root["run/note"] = HERTZ, "text"
            root["run/freq"].attrs["units"] = "Hz"
            root.create_dataset("run/s21", data=H, compression="gzip")
    head = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" if matlab else b""
    return head + file.getvalue()[len(head) :]


def _mat(compressed=False, **variables):
    data = _saved(lambda file: savemat(file, variables, do_compression=compressed))
    return b"MATLAB 5.0 MAT-file".ljust(116) + data[116:]  # without the time of day


def _workbook():
    book = openpyxl.Workbook()
    book.properties.created = datetime.datetime(2020, 1, 1)
    for row in [("freq (Hz)", "re", "im"), *zip(HERTZ, H[0].real, H[0].imag, strict=True)]:
        book.active.append(row)
    return _saved(book.save)


def _lecroy():
    head = bytearray(b"WAVEDESC".ljust(16, b"\0") + b"LECROY_2_3".ljust(330, b"\0"))
    struct.pack_into("<2h7I", head, 32, 1, 1, 346, 0, 0, 0, 0, 0, 48)
    for offset, layout, values in ((116, "I", [24]), (156, "2f", [0.1, 0]), (176, "fd", [1e-9, 0])):
        struct.pack_into(f"<{layout}", head, offset, *values)
    head[244:245] = b"S"
    return bytes(head) + np.arange(24, dtype="<i2").tobytes()


def _tar(files):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(f"x/{name}")
            member.size, member.pax_headers = len(data), {"comment": "x"}
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()[:6144]


def recordings():
    whole = {"core:datatype": "cf32_le", "core:sample_rate": 1e6, "core:num_channels": 1}
    captures = [{"core:frequency": 1e9, "core:header_bytes": 0}]
    meta = {"global": whole | {"core:trailing_bytes": 0}, "captures": captures, "annotations": []}
    raw = H.astype("<c8").tobytes()
    pair = {"x.sigmf-meta": json.dumps(meta).encode(), "x.sigmf-data": raw}
    return {
        "raw": {"x.cf32": raw},
        "npy": {"x.npy": _saved(lambda file: np.save(file, H[0]))},
        "sigmf pair": pair,
        "sigmf archive": {"x.sigmf": _tar(pair)},
        "mat": {"x.mat": _mat(iq=H[0], fs=1e6, fc=1e9, note="text")},
        "packed mat": {"x.mat": _mat(True, iq=H[0], xdelta=1e-6)},
        "mat 7.3": {"x.mat": _hdf5(True)},
    }


def measurements():
    pairs = [part for row in H for part in (row.real, row.imag)]
    two_ports, body = _rows(HERTZ, *pairs, mark=" "), _rows(HERTZ, *pairs[:2])
    scan = "CatFullScanInfo,ScanStartPs,ScanStopPs,NumSamplesTotal,ScanData\n"
    settings = ["Record Length,12,Points", "Source,CH1,", "Horizontal Units,s,", *[",,"] * 9]
    waveform = _rows(SECONDS, H[0].real).splitlines()
    sweeps = {f"p{k}.csv": "freq (Hz),re,im\n" + body for k in (1, 2)}
    table = "file,distance (m),los,x (m),y (m)\np1,1,yes,0,1\np2,2,no,1,1\n"
    cells = np.array([H[0].real, "text"], object)
    found = {
        "touchstone": {"x.s2p": f"! A\n# Hz S RI R 50\n{two_ports}1e9 1 0.5 20 0.4\n"},
        "bare touchstone": {"x.s1p": _rows(HERTZ, *pairs[:2], mark=" ")},
        "touchstone 2": {
            "x.ts": "[Version] 2.0\n# Hz Z MA R 50\n[Number of Ports] 2\n[Two-Port Data Order] "
            "21_12\n[Number of Frequencies] 12\n[Reference] 50 75\n[Matrix Format] Full\n"
            f"[Network Data]\n{two_ports}[End]\n"
        },
        "polar table": {"x.csv": "freq (Hz),S21 mag,S21 phase\n" + body},
        "decimal commas": {
            "x.txt": "t;a\ns;V\n" + _rows(SECONDS, H[0].real, mark=";").replace(".", ",")
        },
        "blocks": {"x.csv": f"! DATA Freq,re,im\n! FREQ UNIT Hz\nBEGIN CH1\n{body}END\n"},
        "tektronix": {"x.csv": "".join(map("{},{}\n".format, settings, waveform))},
        "rigol": {
            "x.csv": "X,CH1,Start,Increment\nSequence,Volt,0,1e-9\n" + _rows(range(12), H[0].real)
        },
        "readings": {"x.csv": "distance (m),loss (dB),lat,lon\n" + _rows(range(1, 13), *pairs[:3])},
        "scan log": {"x.csv": scan + "CatFullScanInfo,0,500,6,1,2,3,4,5,6\n" * 3},
        "accumulator": {"x.log": "Accum Len 4\n1, 2\n3, 4\n5, 6\n7, 8\n" * 2},
        "lecroy": {"x.trc": _lecroy()},
        "workbook": {"x.xlsx": _workbook()},
        "npz": npz(frequency_hz=HERTZ, response=H, distance_m=[1, 2, 3, 4], group=list("aabb")),
        "structure": {"x.mat": _mat(setup={"freq": HERTZ, "data": H, "cells": cells})},
        "hdf5": {"x.h5": _hdf5(False)},
        "campaign": sweeps | {"list.csv": table},
        "zip": zipped(sweeps | {"list.csv": table}),
    }
    return {name: as_bytes(files) for name, files in found.items()} | recordings()
