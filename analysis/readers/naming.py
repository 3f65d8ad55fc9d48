"""What the name of a channel says about it, in English, Spanish, German, French or Portuguese."""

import re

from analysis.readers.cells import is_unit
from analysis.readers.text import name_key, words
from analysis.vitals import BREATHING_RATE, HEART_RATE


def _set(*rows: str) -> frozenset[str]:
    """Words in lower case and without accents. A language's own go in a row of their own."""
    return frozenset(" ".join(rows).split())


_TIME_UNITS = {
    word: unit
    for unit, spellings in {
        "s": "s sec secs second seconds seg segs segundo segundos sek sekunden secondes",
        "ms": "ms msec msecs millis millisecond milliseconds mseg milisegundos",
        "us": "us μs usec micros microseconds microsegundos",
        "ns": "ns nanos nanoseconds",
        "min": "min mins minute minutes minuto minutos minuten",
        "h": "h hr hrs hours horas stunden heures",
        "d": "d days dias",
        "samples": "samples sample muestras muestra amostras echantillons",
    }.items()
    for word in spellings.split()
}
_TIME = _set(
    "time times timestamp timestamps datetime elapsed epoch unix clock",
    "tiempo hora instante",
    "zeit uhrzeit zeitstempel",
    "temps heure horodatage",
    "tempo",
)
_COUNTERS = _set(
    "index idx indice n no nseq seq sample samples sampleno samplenumber muestra frame"
)
_PER_MINUTE = _set("bpm lpm pm ppm rpm brpm min 1min permin beatsmin breathsmin latmin respmin")
_RATE = _set(
    "rate frequency freq bpm lpm rpm brpm",
    "frecuencia frec ritmo tasa",
    "frequenz",
    "frequence rythme taux",
    "frequencia taxa",
)
_PULSE = _set("pulse pulso puls pouls")
_HEART = _PULSE | _set(
    "heart cardiac beat beats bpm", "cardiaca cardiaco latidos lpm", "herz cardiaque"
)
_HEART_RATE = _set(
    "hr pr heartrate pulserate", "fc pulsaciones", "herzfrequenz herzrate pulsfrequenz"
)
_BREATH = _set(
    "resp rsp respiration respiratory breath breaths breathing rpm brpm",
    "respiracion respiratoria respiratorio respiraciones",
    "atmung atem",
    "respiratoire",
    "respiracao",
)
_BREATH_RATE = _set(
    "br fr resprate respirationrate respiratoryrate breathingrate",
    "atemfrequenz atemrate atmungsrate atmungsfrequenz",
)
_INTERVALS = _set(
    "ibi rri nni ppi interval intervals rrinterval rrintervals",
    "intervalo intervalos",
    "intervall intervalle intervalles",
)
_WAVEFORMS = {
    "ecg": _set(
        "ecg ecgbit electrocardiogram lead",
        "electrocardiograma derivacion",
        "ekg ableitung",
        "derivation",
        "eletrocardiograma derivacao",
    ),
    "ppg": _set(
        "ppg bvp pleth plethysmogram",
        "pletismografia pletismograma fotopletismografia",
        "pulswelle plethysmogramm plethysmographie",
    ),
    "respiration": _BREATH
    | _set(
        "thorax thor chest abdomen abdo abd airflow flow pzt rip belt",
        "torax flujo banda",
        "atemgurt brustgurt brustkorb",
        "debit ceinture",
        "fluxo cinta",
    ),
}
_FORCE = _set("force fuerza kraft forca")
_LEAD = re.compile(r"(ml)?i{1,3}|av[rlf]|v[1-6]|mcl[1-6]")
_OTHER = _set(
    "spo sao eeg eog emg eda gsr temp temperature temperatura temperatur marker event quality",
    "calidad status acc accel accelerometer battery confidence sdnn rmssd hrv reminder alarm",
    "cvp abp nbp nibp pap icp systolic diastolic trigger",
)


def is_force(name: str) -> bool:
    """Whether a name is the one that Vernier gives to the pull on a belt."""
    return name_key(name) in _FORCE


def is_pulse(name: str) -> bool:
    """Whether a name is just `Pulse`, which may be a wave or a rate."""
    return name_key(name) in _PULSE


def split_unit(header: str) -> tuple[str, str]:
    """`Force(N)` as `Force` and `N`."""
    found = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", header)
    if found and not found[2].startswith("column "):
        return found[1], found[2].strip()
    last = re.fullmatch(r".+[_ /](\w+)", header)
    return header, last[1] if last and len(last[1]) > 1 and is_unit(last[1]) else ""


def time_unit_in(text: str) -> str | None:
    """The unit of time that a name or unit spells out, as `ReadOptions.time_unit` has it."""
    units = {_TIME_UNITS[word] for word in _words(text) if word in _TIME_UNITS}
    if _TIME & set(_words(text)):
        units.discard("samples")  # as in "sample time"
    return units.pop() if len(units) == 1 else None


def is_time_name(header: str) -> bool:
    """Whether a column's name says that it holds the time of each row."""
    parts = _words(split_unit(header)[0])
    if not parts or guess(split_unit(header)[0], "")[0] is not None:
        return False
    if len(parts) == 1 and _TIME_UNITS.get(parts[0]) in ("s", "ms", "min", "us", "ns"):
        return True
    bare = parts[0] in ("t", "ts") and all(part in _TIME_UNITS for part in parts[1:])
    return bare or bool(_TIME & set(parts))


def is_counter_name(header: str) -> bool:
    """Whether a column's name says that it counts the rows."""
    return name_key(header) in _COUNTERS


def is_other(name: str) -> bool:
    """Whether a name is of something that no reference kind reads, such as SpO2 or EEG."""
    return bool(_OTHER & set(words(name) + _words(name)))


def guess(name: str, unit: str, typical: float | None = None) -> tuple[str | None, str | None]:
    """The kind and vital that a name stands for.

    `RR`, `Pulse` and `Resp` each name two things; the unit or a `typical` value tells which.
    """
    parts = set(words(name) + _words(name))
    per_minute = name_key(unit) in _PER_MINUTE
    breathing = bool(parts & (_BREATH | _BREATH_RATE))
    if is_other(name):
        return None, None
    if parts & _INTERVALS and not per_minute:
        return "intervals", BREATHING_RATE if breathing else HEART_RATE
    if parts & {"rr", "nn"} or name_key(name) == "rr":
        if per_minute or (not unit and typical is not None and 4 <= typical <= 120):
            return "rate", BREATHING_RATE
        return (None, None) if typical == 0 and not unit else ("intervals", HEART_RATE)
    if parts & _BREATH_RATE or (breathing and (per_minute or parts & _RATE)):
        return "rate", BREATHING_RATE
    if parts & _HEART_RATE or (parts & _HEART and (per_minute or parts & _RATE)):
        return "rate", HEART_RATE
    for kind, names in _WAVEFORMS.items():
        if parts & names:
            return kind, None
    if _LEAD.fullmatch(name_key(name)):
        return "ecg", None
    if parts & _PULSE:
        return "ppg", None
    if per_minute:
        return "rate", HEART_RATE if name_key(unit) in _HEART else None
    return None, None


def guess_at_rate(
    name: str, unit: str, rate_hz: float | None, typical: float | None = None
) -> tuple[str | None, str | None]:
    """As `guess`, knowing that a `Pulse` or `Resp` noted about once a second may be a rate."""
    kind, vital = guess(name, unit, typical)
    slow = rate_hz is not None and rate_hz < 5
    if slow and (kind == "ecg" or (kind == "ppg" and not _PULSE & set(words(name)))):
        return None, None
    if slow and kind == "ppg":
        return "rate", HEART_RATE
    if slow and kind == "respiration" and typical is not None and 4 <= typical <= 120:
        return ("rate", BREATHING_RATE) if rate_hz and rate_hz < 1.5 else (kind, vital)
    return kind, vital


def _words(name: str) -> list[str]:
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
