"""Small recordings in many formats, written by other libraries or by hand."""

import struct

import edfio
import h5py
import mne
import numpy as np
import scipy.io

RATE = 128
LABELS = ["C3", "Cz", "C4"]
EEG = np.random.default_rng(0).normal(0, 20, (3, 10 * RATE)).round(2)  # µV


def signal(label, values, rate=RATE, unit="uV", kind=edfio.EdfSignal, **more):
    return kind(np.asarray(values, float), rate, label=label, physical_dimension=unit, **more)


def signals(kind=edfio.EdfSignal):
    return [signal(label, row, kind=kind) for label, row in zip(LABELS, EEG, strict=True)]


def edf(path, listed, annotations=None, **more):
    file_class = edfio.Bdf if path.suffix == ".bdf" else edfio.Edf
    file_class(listed, annotations=annotations, **more).write(path)
    return path


def patch(path, old, new):
    content = path.read_bytes()
    assert old in content and len(old) == len(new)
    path.write_bytes(content.replace(old, new))
    return path


def raw(labels=LABELS, values=EEG, kinds="eeg"):
    return mne.io.RawArray(values * 1e-6, mne.create_info(labels, RATE, kinds), verbose="error")


def fif(path, recording):
    recording.save(path, verbose="error")
    return path


def eeglab(path, events=(), values=EEG, beside=False, nested=True, compressed=False, labels=LABELS):
    fields = {
        "nbchan": float(len(labels)),
        "pnts": float(values.shape[1]),
        "trials": 1.0,
        "srate": float(RATE),
        "xmin": 0.0,
    }
    fields["chanlocs"] = np.array([(label,) for label in labels], [("labels", object)])
    fields["data"] = values.astype("<f4")
    fields["event"] = np.array(list(events), [("type", object), ("latency", object), ("duration", object)])
    if beside:
        values.T.astype("<f4").tofile(path.with_suffix(".fdt"))
        fields["data"] = path.with_suffix(".fdt").name
    scipy.io.savemat(path, {"EEG": fields} if nested else fields, appendmat=False, do_compression=compressed)
    return path


def eeglab_hdf5(path):
    """MATLAB's version 7.3, with unnamed channels and a boundary."""
    with h5py.File(path, "w", userblock_size=512) as file:
        numbers = {"nbchan": 3.0, "pnts": float(EEG.shape[1]), "trials": 1.0, "srate": float(RATE), "xmin": 0.0}
        for name, value in (numbers | {"data": EEG.T, "event/latency": 640.5}).items():
            file[f"EEG/{name}"] = np.atleast_2d(value)
            file[f"EEG/{name}"].attrs["MATLAB_class"] = np.bytes_("double")
        file["EEG/event/type"] = np.frombuffer("boundary".encode("utf-16-le"), "<u2")[:, None]
        file["EEG/event/type"].attrs["MATLAB_class"] = np.bytes_("char")
        file["EEG/chanlocs"] = np.zeros(2, "<u8")
        file["EEG/chanlocs"].attrs.update({"MATLAB_class": np.bytes_("double"), "MATLAB_empty": 1})
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def brainvision(path, markers=(), unit="µV", encoding="utf-8", values=EEG, labels=LABELS):
    common = f"[Common Infos]\nCodepage={'UTF-8' if encoding == 'utf-8' else 'ANSI'}\nDataFile={path.stem}.eeg\n"
    header = (
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile={path.stem}.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(labels)}\nSamplingInterval={1e6 / RATE}\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
    )
    header += "".join(f"Ch{row + 1}={label},,1,{unit}\n" for row, label in enumerate(labels))
    listed = "".join(f"Mk{row + 1}={marker},1,0\n" for row, marker in enumerate(markers))
    path.write_text(header, encoding)
    title = "Brain Vision Data Exchange Marker File, Version 1.0"
    path.with_suffix(".vmrk").write_text(f"{title}\n{common}[Marker Infos]\n{listed}", encoding)
    values.T.astype("<f4").tofile(path.with_suffix(".eeg"))
    return path


def gdf(path):
    """GDF 1, with an ECG at four times the EEG's rate."""
    rows = [*EEG, np.repeat(EEG[0], 4)]
    header = b"GDF 1.25".ljust(168) + b"2020010110000000" + struct.pack("<q", 5 * 256) + bytes(44)
    header += struct.pack("<qIII", 10, 1, 1, 4)
    header += b"".join(label.encode().ljust(16) for label in [*LABELS, "ECG"]) + b" " * 320 + b"uV      " * 4
    header += struct.pack("<8d8q", *[-1000] * 4, *[1000] * 4, *[-1000] * 4, *[1000] * 4) + b" " * 320
    header += struct.pack("<8I", RATE, RATE, RATE, 4 * RATE, 16, 16, 16, 16) + bytes(128)
    records = np.hstack([row.reshape(10, -1) for row in rows]).astype("<f4")
    events = b"\1" + (4 * RATE).to_bytes(3, "little") + struct.pack("<IIH", 1, 8 * RATE + 1, 769)
    path.write_bytes(header + records.tobytes() + events)
    return path


def egi(path):
    header = struct.pack(">i6hi5hih", 4, 2020, 1, 1, 10, 0, 0, 0, RATE, 3, 1, 0, 0, EEG.shape[1], 1) + b"stm+"
    line = np.arange(EEG.shape[1]) == 2 * RATE
    path.write_bytes(header + np.vstack([EEG, line]).T.astype(">f4").tobytes())
    return path


def mff(path):
    from datetime import UTC, datetime

    import mffpy

    samples = mffpy.bin_writer.BinWriter(sampling_rate=RATE, data_type="EEG")
    samples.add_block(np.tile(EEG, (11, 1)).astype("f4"))
    writer = mffpy.Writer(str(path))
    writer.addxml("fileInfo", recordTime=datetime(2020, 1, 1, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(samples)
    writer.write()
    return path


def nihon_kohden(path):
    """Two blocks of 5 s, with a pause between them."""
    version = b"EEG-1100A V01.00"
    content = bytearray(0x1800)
    content[:16] = version
    content[0x81:0x96] = version + struct.pack("<BI", 1, 0x400)
    content[0x17FE] = 1
    content[0x411] = 2
    for block, values in enumerate(np.split(EEG, 2, axis=1)):
        struct.pack_into("<I", content, 0x412 + 20 * block, len(content))
        content += bytes(0x1A) + struct.pack("<HI6xB", RATE, 50, 3)
        content += b"".join(bytes([code]).ljust(10, b"\0") for code in (4, 17, 5))
        digital = np.vstack([np.round(values * 10.24), np.zeros(values.shape[1])]) + 0x8000
        content += digital.T.astype("<u2").tobytes()
    path.write_bytes(content)
    return path


def nicolet(path):
    fields = f"elec_names=[{','.join(LABELS)}]\nsample_freq={RATE}\nconversion_factor=0.1\nnum_channels=3\n"
    fields += f"num_samples={EEG.shape[1]}\nstart_ts=2020-01-01 10:00:00.000\nrec_id=1\nadm_id=1\npat_id=1\n"
    path.with_suffix(".head").write_text(fields)
    np.round(EEG.T * 10).astype("<i2").tofile(path)
    return path


def persyst(path):
    """With a pause of a minute after 5 s."""
    path.write_text(
        f"[FileInfo]\nFile={path.stem}.dat\nFileType=Interleaved\nSamplingRate={RATE}\nHeaderLength=0\nCalibration=0.1\n"
        "WaveformCount=3\nDataType=0\n[ChannelMap]\nC3-Ref=1\nCz-Ref=2\nC4-Ref=3\n[Patient]\nSex=m\nHand=r\n"
        "BirthDate=01/01/80\nTestDate=01/01/2020\nTestTime=10:00:00\n[SampleTimes]\n0=36000.0\n640=36065.0\n"
    )
    np.round(EEG.T * 10).astype("<i2").tofile(path.with_suffix(".dat"))
    return path


def fieldtrip(path):
    fields = {"label": np.array(LABELS, object), "fsample": float(RATE)}
    for name, values in (("trial", EEG), ("time", np.arange(EEG.shape[1]) / RATE)):
        fields[name] = np.empty(1, object)
        fields[name][0] = values
    scipy.io.savemat(path, {"data": fields})
    return path


def table(path, rows, separator=",", decimal="."):
    cells = [[cell if isinstance(cell, str) else str(cell).replace(".", decimal) for cell in row] for row in rows]
    path.write_text("".join(separator.join(row) + "\n" for row in cells), "utf-8")
    return path
