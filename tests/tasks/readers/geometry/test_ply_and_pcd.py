import struct

import lzf
import numpy as np
import pytest
from pytest import approx

from tasks.harness.errors import UserError

ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
XYZ = "property float x\nproperty float y\nproperty float z\n"
SHORT_XYZ = "property short X\nproperty short Y\nproperty short Z\n"
CORNERS = "property list uchar int vertex_indices\n"
PLANE = [(0, 0), (2, 0), (2, 1), (0, 1), (4, 0), (4, 1)]
VERTICES = (f"element vertex 6\n{XYZ}", [("3f", x, y, 7) for x, y in PLANE])
FACES = (
    f"element face 3\n{CORNERS}",
    [("B4i", 4, 0, 1, 2, 3), ("B3i", 3, 1, 4, 5), ("B3i", 3, 1, 5, 2)],
)


def ply(form, *elements):
    """Each element is its lines of the header, and records that start with their types."""
    header = f"ply\nformat {form} 1.0\n{''.join(lines for lines, _ in elements)}end_header\n"
    records = [record for _, its_records in elements for record in its_records]
    if form == "ascii":
        return (header + "".join(" ".join(map(str, row)) + "\n" for _, *row in records)).encode()
    body = b"".join(struct.pack(ORDERS[form] + types, *row) for types, *row in records)
    return header.encode() + body


RECTANGLES = {
    "mixed faces": [VERTICES, FACES],
    "faces first": [FACES, VERTICES],
    "a comment on the end": [("comment no end_header\nobj_info a\n", []), VERTICES, FACES],
    "other elements": [
        ("element empty 5\nelement camera 1\nproperty double view_px\n", [("d", 9)]),
        VERTICES,
        FACES,
    ],
    "more about a face": [
        VERTICES,
        (
            "element face 2\nproperty uchar flag\nproperty list ushort float texcoord\n"
            "property list int8 uint16 vertex_index\nproperty double quality\n",
            [("BH2fb4Hd", 1, 2, 0.5, 0.5, 4, 0, 1, 2, 3, 9), ("BHb4Hd", 1, 0, 4, 1, 4, 5, 2, 9)],
        ),
    ],
    "lists in a vertex": [
        (
            f"element vertex 6\nproperty list uchar uchar seen\n{SHORT_XYZ}",
            [(f"B{i}B3h", i, *range(i), x, y, 7) for i, (x, y) in enumerate(PLANE)],
        ),
        FACES,
    ],
    "strips": [
        VERTICES,
        (
            "element tristrips 2\nproperty list int int vertex_indices\n",
            [("9i", 8, 3, 0, 2, 1, -1, 1, 4, 5), ("4i", 3, 1, 5, 2)],
        ),
    ],
}


@pytest.mark.parametrize("form", ORDERS)
@pytest.mark.parametrize("layout", RECTANGLES)
def test_ply_forms_of_one_rectangle(mesh, measure, layout, form):
    content = ply(form, *RECTANGLES[layout])
    assert measure(content, "ply") == approx([4, 2, 0.5, 7])
    assert (mesh(content, "ply").normals_and_areas()[0][:, 2] > 0).all()


@pytest.mark.parametrize("form", ORDERS)
def test_ply_clouds(read, form):
    camera = ("element face 0\nelement camera 1\nproperty float view_px\n", [("f", 1)])
    assert read(ply(form, VERTICES, camera) + b"\n", "a.ply").values.shape == (6, 3)
    gap = (f"element vertex 7\n{XYZ}", [("3f", *[np.nan] * 3), *VERTICES[1]])
    points = read(ply(form, gap), "a.ply")
    assert len(points.values) == 6 and "1 place without a point" in points.notes[0]
    flat = ("element vertex 6\nproperty float x\nproperty float y\n", [("2f", *p) for p in PLANE])
    assert (read(ply(form, flat), "a.ply").values == PLANE).all()
    assert read(ply(form, flat, FACES), "a.ply").values.mean(0) == approx([2, 0.5], abs=0.01)


@pytest.mark.parametrize("line_end", [b"\r\n", b"\r"])
def test_a_binary_body_may_start_with_a_line_feed(read, line_end):
    small = ("element vertex 1\nproperty uchar x\nproperty uchar y\n", [("2B", 10, 13)])
    content = ply("binary_big_endian", small)
    assert read(content[:-2].replace(b"\n", line_end) + content[-2:]).values.tolist() == [[10, 13]]


def test_the_lines_of_a_text_ply_need_not_be_its_records(measure):
    header, end, body = ply("ascii", VERTICES, FACES).partition(b"end_header\n")
    unwritten = header.replace(b"float z\n", b"float z\nproperty list uchar int seen\n")
    for content in (
        header + end + body.replace(b"\n", b" "),
        header + end + body.replace(b" ", b"\n"),
        header + end + body.replace(b"\n", b" 255 0 0\n"),
        unwritten + end + body,
    ):
        assert measure(content, "ply") == approx([4, 2, 0.5, 7])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ply("ascii", VERTICES, (FACES[0].replace("face", "cell"), FACES[1])), "'cell', which"),
        (
            ply("ascii", VERTICES, ("element face 1\nproperty int a\n", [("", 1)])),
            "without the list",
        ),
        (ply("ascii", (VERTICES[0].replace(" y", " t"), VERTICES[1])), "are 'x', 't', 'z'"),
        (ply("ascii", (VERTICES[0].replace("float z", "text z"), [])), "type 'text'"),
        (ply("binary_big_endian", VERTICES, FACES)[:-3], "truncated"),
        (ply("binary_big_endian", VERTICES) + b"more", "4 more bytes"),
    ],
    ids=range(6),
)
def test_what_a_ply_cannot_give_is_named(read, content, message):
    with pytest.raises(UserError, match=message):
        read(content, "a.ply")


POINTS = np.arange(24, dtype="<f4").reshape(8, 3) ** 2
PAIRS = np.arange(16, dtype="<i2").reshape(8, 2)
PADDED = "FIELDS x y z _ h\nSIZE 4 4 4 1 2\nTYPE F F F U I\nCOUNT 1 1 1 4 2\nWIDTH 4\nHEIGHT 2\n"


def packed(*fields):
    content = b"".join(field.tobytes() for field in fields)
    small = lzf.compress(content, 2 * len(content))
    return struct.pack("<II", len(small), len(content)) + small


def lines(*columns):
    return "".join("\t".join(map(str, row)) + "\r\n" for row in np.column_stack(columns)).encode()


PCD_BODIES = [
    ("ascii", lines(POINTS, PAIRS)),
    ("ascii", lines(POINTS, np.zeros((8, 4)), PAIRS)),
    (
        "binary",
        np.c_[POINTS.view("u1"), np.ones((8, 4), "u1"), PAIRS.view("u1")].tobytes() + bytes(9),
    ),
    ("binary_compressed", packed(*POINTS.T, PAIRS)),
    ("binary_compressed", packed(*POINTS.T, np.ones((8, 4), "u1"), PAIRS)),
]


@pytest.mark.parametrize(("encoding", "body"), PCD_BODIES, ids=range(5))
def test_pcd_fields_of_several_values_and_padding(read, encoding, body):
    content = f"{PADDED}VIEWPOINT 5 0 0 1 0 0 0\nDATA {encoding}\n".encode() + body
    points = read(content, "a.pcd", columns=["x", "y", "z", "h__0000", "h__0001"])
    assert (points.values == np.c_[POINTS, PAIRS]).all() and "VIEWPOINT" in points.notes[0]


def test_a_pcd_of_descriptors_has_no_axes(read):
    header = b"FIELDS fpfh\nSIZE 4\nTYPE F\nCOUNT 4\nPOINTS 6\nDATA binary_compressed\n"
    assert (read(header + packed(POINTS), "a.pcd").values == POINTS.reshape(6, 4)).all()


@pytest.mark.parametrize(
    ("kind", "word"),
    [
        ("F", "4.2108e+06"),
        ("F", repr(np.uint32(0x8080E0).view("f4").item())),
        ("F", "8421600"),
        ("U", "4286611680"),
        ("I", "-8355616"),
    ],
)
def test_a_packed_colour_in_text(read, kind, word):
    header = f"FIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F {kind}\nPOINTS 1\nDATA ascii\n"
    colours = read(f"{header}0.5 0 0 {word}\n", "a.pcd", columns=["colours"])
    assert colours.values.tolist() == [[128, 128, 224]]


PCD_TEXT = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS {}\nDATA ascii\n"
PLY_TEXT = "ply\nformat ascii 1.0\nelement vertex 3\n{}end_header\n".format(
    "".join(f"property float {axis}\n" for axis in "xyz")
)


def test_a_text_pcd_with_more_rows_than_it_declares_is_refused(read):
    with pytest.raises(UserError, match="3 rows, more than the 2"):
        read(PCD_TEXT.format(2) + "0 0 0\n1 0 0\n5 5 5\n", "a.pcd")


@pytest.mark.parametrize(
    ("kind", "header", "row"),
    [
        ("pcd", PCD_TEXT.format(3), ""),
        ("ply", PLY_TEXT, ""),
        ("off", "OFF\n3 0 0\n", ""),
        ("obj", "", "v "),
        ("xyz", "", ""),
    ],
)
def test_an_infinite_coordinate_marks_a_place_without_a_point(read, kind, header, row):
    text = f"{header}{row}0.5 2 3\n{row}1 -inf 0\n{row}4 5 6.5\n"
    points = read(text, f"a.{kind}", drop_missing=kind == "xyz")  # As NaN needs there.
    assert points.values.tolist() == [[0.5, 2, 3], [4, 5, 6.5]] and points.notes[-1][:2] == "1 "
