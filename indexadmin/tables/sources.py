"""A file's bytes: from disk or out of a zip, within the limits."""

import io
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Literal

from indexadmin.tables import limits
from indexadmin.tables.findings import unreadable

Format = Literal["text", "xlsx", "xls", "ods", "parquet", "ecb_xml", "zip"]

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
ECB_NAMESPACE = "http://www.ecb.int/vocabulary/2002-08-01/eurofxref"
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError)


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes = field(repr=False)

    @classmethod
    def from_path(cls, path: Path) -> "Source":
        name = path.name.encode(errors="replace").decode()
        try:
            check_size(name, path.stat().st_size)
            with path.open("rb") as stream:
                # A pipe has no size to check beforehand.
                data = stream.read() if path.is_file() else stream.read(limits.FILE_BYTES + 1)
        except OSError as error:
            raise unreadable(str(path), f"Cannot be read: {error.strerror}.") from None
        check_size(name, len(data))
        return cls(name, data)

    @property
    def form(self) -> Format:
        """Told from the content, since downloads are often misnamed."""
        if self.data.startswith(b"\xd0\xcf\x11\xe0"):
            return "xls"
        if self.data.startswith((b"PAR1", b"PARE")) and b"\x00" in self.data[:100_000]:
            return "parquet"
        start = self.data[:1000].lstrip(b"\xef\xbb\xbf \t\r\n")
        if start.startswith(b"<") and ECB_NAMESPACE.encode() in start:
            return "ecb_xml"
        if not self.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return "text"
        names = set(self.archive().namelist())
        if "xl/workbook.xml" in names:
            return "xlsx"
        return "ods" if {"content.xml", "mimetype"} <= names else "zip"

    @property
    def is_workbook(self) -> bool:
        return self.form in ("xlsx", "xls", "ods")

    def archive(self) -> zipfile.ZipFile:
        """The file as a zip. Reading a member stops at the size that was checked here."""
        if self.data.count(b"PK\x01\x02") > limits.ZIP_MEMBERS * 20:
            raise unreadable(self.name, f"Holds more than {limits.ZIP_MEMBERS:,} files.")
        try:
            archive = zipfile.ZipFile(io.BytesIO(self.data))
        except ZIP_ERRORS:
            raise unreadable(self.name, "Is damaged, or was not downloaded whole.") from None
        members = archive.infolist()
        if len(members) > limits.ZIP_MEMBERS:
            raise unreadable(self.name, f"Holds more than {limits.ZIP_MEMBERS:,} files.")
        if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
            size = limits.UNPACKED_BYTES // limits.MEGABYTE
            raise unreadable(self.name, f"Unpacks to more than the limit of {size} MB.")
        if any(member.flag_bits & 1 for member in members):
            raise unreadable(self.name, "Is protected by a password. Save it without one.")
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise unreadable(self.name, "Uses an unusual compression. Save it as an ordinary zip.")
        return archive

    def members(self) -> list["Source"]:
        """The files in a zip, without the hidden ones that systems add."""
        archive = self.archive()
        found = []
        for member in archive.infolist():
            path = PurePosixPath(member.filename.replace("\\", "/"))
            if member.is_dir() or any(is_hidden(part) for part in path.parts):
                continue
            check_size(str(path), member.file_size)
            try:
                with archive.open(member) as stream:
                    found.append(Source(str(path), stream.read(member.file_size + 1)))
            except ZIP_ERRORS:
                raise unreadable(self.name, f"Is damaged at {path}.") from None
        return sorted(found, key=lambda source: source.name)


def is_hidden(name: str) -> bool:
    return name != ".." and name.startswith((".", "~$", "__MACOSX"))


def check_size(name: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        limit = limits.FILE_BYTES // limits.MEGABYTE
        raise unreadable(name, f"Is larger than the limit of {limit} MB. Split it.")
