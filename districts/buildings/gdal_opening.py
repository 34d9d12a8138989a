"""Handing a file to GDAL so that it reads that file, as it is meant, and nothing else."""

import codecs
import mmap
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyogrio

from districts.buildings import limits
from districts.findings import Findings, InputError, Problem
from districts.tables import decode_text

# GDAL picks its driver by content, and these make it open other files or addresses.
_INDIRECT = re.compile(
    rb"(?i)<OGRVRTDataSource|<VRTDataset|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg"
    rb"|<ServiceExceptionReport|<GDAL_WM"
)
_CRS_LINK = re.compile(rb'(?i)"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?"type"\s*:\s*"(?:link|url)')
_LOCAL_ONLY = {
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "OGR_GEOJSON_DATE_AS_STRING": "YES",
    "OGR_GEOJSON_MAX_OBJ_SIZE": "0",
}


@contextmanager
def ready_for_gdal(
    path: Path, source: str, encoding: str | None, findings: Findings
) -> Iterator[Path]:
    with (
        _local_only(),
        _as_utf8(path, source, encoding, findings) as decoded,
        _plain_path(decoded) as plain,
    ):
        _refuse_indirect(plain, source)
        yield plain


def _refuse_indirect(path: Path, source: str) -> None:
    if path.is_dir():
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        head = content[:1_000_000]
        if _INDIRECT.search(head) or path.suffix.lower() in (".vrt", ".ovf"):
            message = "only points to other data, which is not followed. Give the data file itself."
        elif b"{" in head[:1000] and _CRS_LINK.search(content):
            message = 'gives its CRS as a link. Remove its "crs" member and set district.crs.'
        elif head.lstrip().startswith(b"{") and b'"osm3s"' in head and b'"elements"' in head:
            message = "is a raw Overpass reply. Export it as GeoJSON, or ask Overpass for XML."
        else:
            return
    raise InputError(Problem(source, message))


@contextmanager
def _local_only() -> Iterator[None]:
    before = {name: pyogrio.get_gdal_config_option(name) for name in _LOCAL_ONLY}
    pyogrio.set_gdal_config_options(_LOCAL_ONLY)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)


@contextmanager
def _as_utf8(path: Path, source: str, encoding: str | None, findings: Findings) -> Iterator[Path]:
    """GDAL reads JSON only as UTF-8, and editors on Windows save it otherwise."""
    if path.suffix.lower() not in (".geojson", ".json") or _is_utf8(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        text = decode_text(path, encoding, findings, limits.MAX_FILE_BYTES)
        if not text.strip():
            raise InputError(Problem(source, "is empty. Export or download it again."))
        copy.write_text(text, encoding="utf-8")
        yield copy


def _is_utf8(path: Path) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        try:
            return all("\0" not in decoder.decode(c) for c in iter(lambda: file.read(1 << 20), b""))
        except UnicodeError:
            return False


@contextmanager
def _plain_path(path: Path) -> Iterator[Path]:
    """A copy of the file where GDAL would misread its path or write beside it (GML's .gfs)."""
    odd = re.search(r"[!;?]|^/vsi|^//", str(path))
    if not odd and path.suffix.lower() not in (".gml", ".xml"):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / re.sub(r"[!;?]", "_", path.name)
        if path.is_dir():
            shutil.copytree(path, copy)
        for sibling in path.parent.iterdir():
            wanted = sibling == path or sibling.suffix.lower() not in (".xsd", ".gfs")
            if wanted and sibling.stem == path.stem and sibling.is_file():
                shutil.copyfile(sibling, copy.with_suffix(sibling.suffix))
        yield copy
