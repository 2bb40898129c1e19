"""Which file of a folder, a zip or an upload is of which kind."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from os.path import commonpath
from pathlib import Path, PurePosixPath

from indexadmin.errors import Refused
from indexadmin.tables.findings import Findings, unreadable
from indexadmin.tables.sources import TABLE_SUFFIXES, Source, is_hidden
from indexadmin.tables.text import quoted
from indexadmin.transfer.kinds import KINDS

FOLDER = "folder"
ALWAYS_NEEDED = ("indices", "securities", "prices")
EXPORT_NOTE = "export.txt"
_OUR_OWN = ("levels.csv", "constituents.csv", "reviews.csv", EXPORT_NOTE)


@dataclass
class Files:
    name: str
    kind: str  # FOLDER, or the one kind of file
    tables: dict[str, list[Source]] = field(default_factory=dict)
    rulebooks: dict[str, Source] = field(default_factory=dict)  # by path, in lower case
    archives: list[Source] = field(default_factory=list)  # the zips that the tables came in
    findings: Findings = field(default_factory=Findings)
    is_export: bool = False

    @classmethod
    def at(cls, path: Path, kind: str = FOLDER) -> "Files":
        if not path.is_dir():
            files = cls.of(Source.from_path(path), kind)
            if kind in ("indices", "rulebooks"):
                files._add_rulebooks(path.parent)
            return files
        if kind != FOLDER:
            raise Refused(f"{path} is a folder. Its files are known by name, so leave out --kind.")
        files = cls(str(path), FOLDER)
        try:
            paths = [p for p in sorted(path.iterdir()) if p.is_file() and not is_hidden(p.name)]
        except OSError as error:
            raise unreadable(str(path), f"Cannot be read: {error.strerror}.") from None
        for name, found in files._sort(p.name for p in paths):
            files._add(found, Source.from_path(path / name))
        files._add_rulebooks(path)
        return files

    @classmethod
    def of(cls, source: Source, kind: str = FOLDER) -> "Files":
        if kind != FOLDER and kind not in KINDS:
            raise Refused(f"{quoted(kind)} is not a kind of file: {', '.join(KINDS)}.")
        files = cls(source.name, kind)
        if kind != FOLDER:
            files._add(kind, source)
            return files
        if source.form != "zip":
            raise unreadable(
                source.name,
                "Is not a data folder, or a zip of one. To load one file, say what it holds with "
                f"--kind: {', '.join(KINDS)}.",
            )
        files.archives.append(source)
        members = [m for m in source.members() if not m.name.startswith("/")]
        root = commonpath([str(PurePosixPath(m.name).parent) for m in members] or [""])
        named = {m.name.removeprefix(f"{root}/"): m.data for m in members}
        for name, found in files._sort(named):
            files._add(found, Source(name, named[name]))
        files.rulebooks = {n.lower(): Source(n, named[n]) for n in named if _is_rulebook(n)}
        return files

    def require(self, kinds: Iterable[str]) -> None:
        for kind in kinds:
            if kind not in self.tables:
                self.findings.problem(self.name, f"Has no {kind}.csv.")
        if not self.tables and self.findings.clear:
            self.findings.problem(self.name, "Has no file of a data folder, such as prices.csv.")
        self.findings.check()

    def _sort(self, names: Iterable[str]) -> list[tuple[str, str]]:
        """Each name that is one of ours, with its kind."""
        by_kind = defaultdict(list)
        for name in names:
            self.is_export |= name == EXPORT_NOTE
            stem, dot, suffix = name.lower().rpartition(".")
            if stem in KINDS and dot + suffix in (*TABLE_SUFFIXES, ".zip"):
                by_kind[stem].append(name)
            elif not _is_rulebook(name) and name not in _OUR_OWN:
                self.findings.note(name, "Passed over: it is not an input file.")
        for kind, found in by_kind.items():
            if len(found) > 1:
                message = f"Has {' and '.join(found)}. Keep one file of {kind}."
                self.findings.problem(self.name, message)
        return [(found[0], kind) for kind, found in by_kind.items()]

    def _add(self, kind: str, source: Source) -> None:
        if source.form != "zip":
            self.tables[kind] = [source]
            return
        self.archives.append(source)
        self.tables[kind] = []
        for member in source.members():
            if member.name.lower().endswith(TABLE_SUFFIXES):
                self.tables[kind].append(member)
            else:
                self.findings.note(member.name, "Passed over: it is not a table.")
        if not self.tables[kind]:
            self.findings.problem(source.name, "Holds no CSV file, Parquet file or spreadsheet.")

    def _add_rulebooks(self, folder: Path) -> None:
        for path in (*folder.glob("*"), *folder.glob("rulebooks/*")):
            if _is_rulebook(path.name) and path.is_file() and not is_hidden(path.name):
                self.rulebooks[path.relative_to(folder).as_posix().lower()] = Source.from_path(path)


def _is_rulebook(name: str) -> bool:
    return name.lower().endswith(".toml")
