"""Telling a file's format, by its first bytes and then by its name."""

import codecs
import re
import zipfile

from tasks.harness.errors import UserError
from tasks.readers._input.limits import reading
from tasks.readers._input.source import ZIP, Source

TEXT = "text"
HDF5_MARK = b"\x89HDF\r\n\x1a\n"
BY_START = {
    rb"\x93NUMPY": "npy",
    rb"PAR1\x15": "parquet",
    rb"MATLAB \d\.\d MAT-file": "mat",
    re.escape(HDF5_MARK): "hdf5",
    rb"LASF(?s:.{20})\x01": "las",
    rb"glTF[\x01\x02]\0": "glb",
    rb"(\xef\xbb\xbf)?\s*(?i:ply)\s+(format|comment)\s": "ply",
    rb"(#.*\n)*(VERSION .*\n)?FIELDS .*\nSIZE ": "pcd",
    rb"(#.*\n|\s)*(ST)?C?N?4?n?OFF\s*\d+\s+\d+\s": "off",
    rb"\s*solid\b.*\s+facet normal": "stl",
    rb"([#og].*\n|mtllib .*\n|\s)*v( +[-+.\deE]+){3,}\s+v ": "obj",
}
BY_SUFFIX = {
    **{f".{kind}": kind for kind in ("npy", "npz", "mat", "parquet", "hdf5", "off")},
    **{f".{kind}": kind for kind in ("ply", "obj", "stl", "glb", "pcd", "las")},
    **dict.fromkeys((".xyz", ".xyzn", ".xyzrgb", ".pts"), "xyz"),
    ".laz": "las",
    ".h5": "hdf5",
    ".pq": "parquet",
}
OFFICE_MARK = b"\xd0\xcf\x11\xe0"
TIFF_START = rb"II[*+]\0|MM\0[*+]"
IMAGE_START = rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF(?s:....)WEBP|" + TIFF_START
OTHERS_BY_START = {
    rb"%PDF-": "a PDF file",
    IMAGE_START: "an image",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "an archive other than gzip or zip",
    rb"(?s:.{257})ustar": "a tar archive",
    rb"SQLite format": "an SQLite database",
    rb"ARROW1": "an Arrow or Feather file",
    rb"CDF[\x01\x02\x05]": "classic netCDF",
    rb"ASTM-E57": "an E57 file",
    rb"# vtk DataFile": "a VTK file",
    rb"\{\\rtf": "an RTF file",
    rb"(\xef\xbb\xbf)?\s*<(\?xml|(?i:!doctype|html|table)|svg)": "XML or HTML",
    rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])': "JSON",
}
OTHER_SUFFIXES = """
    3ds 3mf arff arrow blend bmp dae db dcm doc docx drc dta dwg dxf e57 fbx feather geojson gif
    gltf gpx htm html iges igs ipynb jpeg jpg json jsonl kml msh nc ndjson nii numbers ods orc pdb
    pdf pickle pkl png pt pth ptx rdata rds safetensors sas7bdat sav shp sqlite step stp svg tif
    tiff toml usd usdz vtk vtp vtu webp wrl x3d xlsb xml yaml yml
"""
READ = (
    "CSV and other delimited text, xlsx, xls, Parquet, npy, npz, HDF5, mat, PLY, OBJ, STL, GLB, "
    "OFF, XYZ, PTS, PCD, LAS and LAZ"
)


def format_of(source: Source, read: str = READ) -> str:
    """A key such as "ply", or `TEXT`. A format that is not read is refused, beside those `read`."""
    head = source.head()

    def matching(patterns: dict[bytes, str]) -> str | None:
        return next((kind for start, kind in patterns.items() if re.match(start, head)), None)

    if not head:
        return TEXT
    if known := matching(BY_START):
        return known
    if head.startswith(b"# Created by Octave"):
        _check_octave_text(source)
    # MATLAB's `save -ascii` writes text under this name too.
    is_text = b"\0" not in head or head.startswith(codecs.BOM_UTF16_LE)
    other = matching(OTHERS_BY_START)
    if source.suffix == ".mat" and is_text and not other:
        return TEXT
    if source.suffix[1:] in OTHER_SUFFIXES.split():
        other = other or f"a {source.suffix} file"
    elif head.startswith(OFFICE_MARK):
        return "excel"
    elif head.startswith(ZIP) and source.suffix != ".npz":
        return _zipped_format(source, read)
    # A binary STL file may start with anything.
    if other and source.suffix != ".stl":
        raise UserError(f"{source.name} is {other}; that format is not read. These are: {read}")
    # Programs often save text under the name .xls, which is then read as the text that it is.
    return "excel" if source.suffix in (".xlsx", ".xlsm") else BY_SUFFIX.get(source.suffix, TEXT)


def _check_octave_text(source: Source) -> None:
    """Read as a table, several variables would run together."""
    text = source.read()
    if re.findall(rb"(?m)^# type: (.*?)\r?$", text) != [b"matrix"] or b"\n# ndims:" in text:
        raise UserError(
            f"{source.name} is Octave's text with more than one plain matrix, which is not read; "
            "save it with -v7"
        )


def _zipped_format(source: Source, read: str) -> str:
    with reading(source.name, "a whole workbook or zip archive"), source.open() as file:
        members = zipfile.ZipFile(file).namelist()
    if "xl/workbook.xml" in members:
        return "excel"
    if all(member.endswith(".npy") for member in members):
        return "npz"
    raise UserError(
        f"{source.name} is a zip archive of a format that is not read. These are: {read}"
    )
