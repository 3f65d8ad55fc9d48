"""How a plan names a source of rates: its kind, a camera's method, and its device or algorithm."""

from dataclasses import dataclass, replace

from analysis.vitals import CAMERA_KINDS


@dataclass(frozen=True)
class SourceName:
    """`face:pos`, `face:pos@Camera A`, `ecg`, `rate:My oximeter` or `estimates:My algorithm`.

    `device` is None for any device, and empty for the files that name none (`face:pos@`, `rate:`).
    """

    kind: str
    label: str = ""
    device: str | None = None

    @classmethod
    def parse(cls, text: str) -> "SourceName":
        kind, colon, rest = text.partition(":")
        if kind not in CAMERA_KINDS:
            return cls(kind, "", rest if colon else None)
        label, at, device = rest.partition("@")
        return cls(kind, label, device if at else None)

    def __str__(self) -> str:
        method = f"{self.kind}:{self.label}" if self.label else self.kind
        return (
            method if self.device is None else f"{method}{'@' if self.label else ':'}{self.device}"
        )

    def on(self, device: str | None) -> "SourceName":
        """The same kind and method on one device, or for None on any."""
        return replace(self, device=device)

    def takes(self, device: str) -> bool:
        """Whether a recording from this device is meant."""
        return self.device is None or device_key(self.device) == device_key(device)


def device_key(device: str) -> str:
    """A device's name without what differs when people type it: letter case and spacing."""
    return " ".join(device.casefold().split())


def without_device(source: str) -> str:
    """`face:pos` for `face:pos@Camera A`, and `rate` for `rate:My oximeter`."""
    return str(SourceName.parse(source).on(None))
