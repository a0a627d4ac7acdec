"""A user's own samples: what is read is what was written, and errors name the place."""

import shutil

import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf
from PIL import Image
from pytest import approx
from scipy.io import savemat

from tasks.datasets._registry import own
from tasks.harness.config import CONF
from tasks.harness.errors import UserError
from tasks.readers._tables import text_table

LABELS = ["None", "007", "7"]  # Text that looks like a gap, and two ways to write one number.


def load(path, **settings):
    data = {**OmegaConf.load(CONF / "data" / "own.yaml"), "path": str(path), **settings}
    return own.load(OmegaConf.create({"data": data, "seed": 0}))


def said(data):
    return " ".join(data.notes)


@pytest.fixture
def cells(rng):
    """Twelve samples of unequal sizes in three classes, with their rows shuffled."""
    numbers = rng.permutation(np.repeat(np.arange(12), np.arange(12) + 8))
    table = pd.DataFrame(rng.normal(size=(len(numbers), 5)) + 5, columns=list("abcde"))
    table.insert(0, "Sample ID", [f"0{number}" for number in numbers])
    return table.assign(label=np.take(LABELS, numbers % 3), weight=rng.random(len(table)))


def assert_holds(data, table, columns="abcde"):
    groups = [rows for _, rows in sorted(table.groupby("Sample ID"), key=lambda g: int(g[0]))]
    for sample, rows in zip(data.content.samples, groups, strict=True):
        assert (sample.name, sample.label) == tuple(rows[["Sample ID", "label"]].iloc[0])
        assert sample.points == approx(rows[list(columns)].to_numpy(), rel=1e-15)
        assert sample.weights / sample.weights.sum() == approx(rows.weight / rows.weight.sum())


def write_table(table, path):
    kind = path.suffix[1:]
    if kind == "npz":
        keys = {name: table[name].to_numpy(str) for name in ("Sample ID", "label")}
        np.savez(path, points=table[list("abcde")].to_numpy(), weights=table.weight, **keys)
    elif kind in ("parquet", "xlsx"):
        getattr(table, "to_parquet" if kind == "parquet" else "to_excel")(path)
    else:
        dialect = {"txt": {"sep": ";", "decimal": ","}, "tsv": {"sep": "\t"}}.get(kind, {})
        table.to_csv(path, index=kind == "gz", **dialect)
    return path


@pytest.mark.parametrize("kind", ["csv", "csv.gz", "csv.zip", "txt", "parquet", "xlsx", "npz"])
def test_a_table_of_cells(kind, cells, tmp_path):
    data = load(write_table(cells, tmp_path / f"cells.{kind}"))
    assert_holds(data, cells)
    assert "used as they are" in said(data) and str(tmp_path) not in said(data)
    assert np.bincount(data.content.labels[data.content.is_test]).tolist() == [1, 1, 1]


@pytest.mark.parametrize("kind", ["csv", "tsv"])
def test_names_stay_text_where_pandas_reads_the_blocks(kind, cells, tmp_path, monkeypatch):
    for name, size in {"SMALL": 0, "HEAD": 100, "BLOCK": 4000, "TAIL": 200}.items():
        monkeypatch.setattr(text_table, f"{name}_BYTES", size)
    path = tmp_path / f"cells.{kind}"
    assert_holds(load(write_table(cells, path)), cells)
    cells.loc[90, "label"] = None
    with pytest.raises(UserError, match=r"row 92, column 7 \(label\): the label is missing"):
        load(write_table(cells, path))
    cells.loc[60, "c"] = np.nan
    with pytest.raises(UserError, match=r"row 62, column 4 \(c\).* data.own.drop_missing=true"):
        load(write_table(cells, path))
    data = load(path, drop_missing=True)
    assert_holds(data, cells.dropna())
    assert "1 row with a missing value is dropped" in said(data) and "1 row is dr" in said(data)


def test_names_that_look_alike(tmp_path):
    rows = ["sample,label,x", "p1,\u00e9,1", "p1 ,e\u0301,2", "P1,\u00e9,4", "q,NA,8", "r,NA,3"]
    (tmp_path / "a.csv").write_text("\n".join(rows), "utf-8")
    data = load(tmp_path / "a.csv")
    sizes = {sample.name: len(sample.points) for sample in data.content.samples}
    assert sizes == {"P1": 1, "p1": 2, "q": 1, "r": 1}
    assert "look alike: P1, p1" in said(data) and "'NA' is taken for a name" in said(data)


def test_columns_by_name_and_by_number(cells, tmp_path):
    path = write_table(cells.set_axis(["tube", *"abcde", "dose", "w"], axis=1), tmp_path / "a.csv")
    with pytest.raises(UserError, match=r"its columns are tube, a.*data.own.sample_column="):
        load(path)
    chosen = {"sample_column": "Tube", "label_column": 7, "weight_column": "w"}
    assert_holds(load(path, **chosen, columns=["e", 2]), cells, "ea")
    with pytest.raises(UserError, match="dose gives the label, and cannot be a coordinate"):
        load(path, **chosen, columns=["dose"])
    plain = load(write_table(cells, path), weight_column=False, label_column=False)
    assert plain.content.labels is None and plain.content.samples[0].points.shape[1] == 6


def test_numbers_as_names_and_a_sample_named_by_two_columns(tmp_path):
    rows = [
        (2**60 + n, label, n + label + i / 8) for label in (0, 1) for n in (0, 1) for i in (0, 1)
    ]
    path = write_table(pd.DataFrame(rows, columns=["sample", "class", "x"]), tmp_path / "a.parquet")
    with pytest.raises(UserError, match=f"'{2**60}' has two labels.*'0' in row 1 and '1' in row 5"):
        load(path)
    samples = load(path, sample_column=["class", "sample"]).content.samples
    assert [s.points.ravel().tolist() for s in samples] == [[n, n + 1 / 8] for n in (0, 1, 1, 2)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda t: t.assign(label=t.label.mask(t["Sample ID"] == "03", "rare")),
            "'rare' is too small.*'03'",
        ),
        (lambda t: t.assign(weight=t.weight.mask(t["Sample ID"] == "03", 0)), "sample '03' are 0"),
        (lambda t: t.assign(split="holdout"), r"row \d+, column 9 \(split\): 'holdout'"),
        (
            lambda t: t.assign(split=np.where(t.label == "7", "test", "train")),
            "'7' has no training",
        ),
        (lambda t: t.assign(Class=1), "each of label, Class may give the label"),
        (lambda t: t.assign(**{"Sample ID": range(len(t))}), "differs in every row"),
    ],
)
def test_a_table_that_cannot_be_used(change, message, cells, tmp_path):
    with pytest.raises(UserError, match=message):
        load(write_table(change(cells), tmp_path / "cells.csv"))


@pytest.mark.parametrize("scale", [1, 1e300])
def test_standardising_is_by_the_training_samples(scale, cells, tmp_path):
    is_test = cells["Sample ID"].astype(int) > 8
    cells = cells.assign(e=0.1, weight=1.0, split=np.where(is_test, "Test", "train"))
    path = write_table(cells.assign(a=100 * scale * cells.a), tmp_path / "cells.csv")
    assert "data.own.standardise=true" in said(load(path))
    data, training = load(path, standardise=True), cells.loc[~is_test, list("abcd")]
    expected = (cells[list("abcd")] - training.mean()) / training.std(ddof=0)
    for sample, tested in zip(data.content.samples, data.content.is_test, strict=True):
        rows = expected[cells["Sample ID"] == sample.name].assign(e=0)
        assert sample.points == approx(rows.to_numpy()) and tested == (int(sample.name) > 8)
    assert "STANDARDISED" in said(data) and "only centred: e" in said(data)
    assert data.checksum != load(path).checksum


def write_folder(root, pattern, rng, dim=5):
    written = {}
    for number in range(8):
        label, split = ("control", "test")[number % 2], ("train", "test")[number > 5]
        path = root / pattern.format(label=label, split=split, name=f"s {number}.npy")
        path.parent.mkdir(parents=True, exist_ok=True)
        written[path.name] = rng.normal(size=(1 + number, dim)) + 100, label, split == "test"
        np.save(path, written[path.name][0])
    (root / ".DS_Store").write_bytes(b"\0")
    (root / "README.txt").write_text("Words.")
    return written


@pytest.mark.parametrize(
    ("pattern", "dim", "zipped"),
    [
        ("{label}/{name}", 1, False),
        ("{label}/{split}/{name}", 1000, False),
        ("{split}/{label}/{name}", 5, False),
        ("top/{split}/{label}/{name}", 2, True),
        ("{split}/{name}", 3, False),
        ("{name}", 5, True),
    ],
)
def test_folders(pattern, dim, zipped, tmp_path, rng):
    path = tmp_path / "données [1]"
    written = write_folder(path, pattern, rng, dim)
    data = load(shutil.make_archive(tmp_path / "set", "zip", path) if zipped else path)
    assert data.content.size == 8 and (data.content.labels is None) == ("label" not in pattern)
    for sample, is_test in zip(data.content.samples, data.content.is_test, strict=True):
        points, label, in_test = written[sample.name.split("/")[-1]]
        assert np.array_equal(sample.points, points)
        assert sample.label == (label if "label" in pattern else None)
        assert is_test == in_test or "split" not in pattern
    assert "not read: README.txt." in said(data) and data.content.is_test.sum() == 2


def test_a_folder_of_mixed_formats_with_a_linked_class(tmp_path, monkeypatch):
    for folder in ("set/a", "elsewhere"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "set/b").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "set/a/loop").symlink_to(tmp_path / "set")
    (tmp_path / "set/a/1.csv").write_text("u,v,weight,kind\n1,2,3,B\n4,5,1,T\n9,9,0,T\n")
    (tmp_path / "set/a/2.tsv").write_text("v\tu\n2\t1\n")
    savemat(tmp_path / "set/b/3.mat", {"cells": [[1, 2], [3, 4]]})
    np.savez(tmp_path / "set/b/4.npz", cells=[[1, 2], [3, 4]], weights=[1, 3])
    monkeypatch.chdir(tmp_path / "set")
    data = load(".")
    samples = [data.content.sample(number, None, None) for number in range(4)]
    assert [sample.masses @ sample.points[:, 0] for sample in samples] == [1.75, 1, 2, 2.5]
    assert "kind (text)" in said(data) and "no weights, and get equal ones: a/2.tsv" in said(data)
    np.save(tmp_path / "set/b/5.npy", np.ones((4, 3)))
    with pytest.raises(UserError, match=r"5.npy has 3 coordinates.*1.csv has 2 \(u, v\)"):
        load(".")
    np.save(tmp_path / "set/b/5.npy", [[1, 2], [np.nan, 0]])
    with pytest.raises(UserError, match=r"5.npy, row 2, column 1"):
        load(".")


@pytest.mark.parametrize("stray", ["control/x.npy", "control/extra/x.npy"])
def test_a_sample_outside_the_split_is_not_lost(stray, tmp_path, rng):
    write_folder(tmp_path / "set", "{label}/{split}/{name}", rng)
    (tmp_path / "set" / stray).parent.mkdir(exist_ok=True)
    np.save(tmp_path / "set" / stray, np.ones((2, 5)))
    with pytest.raises(UserError, match=r"x.npy lies in .*train/"):
        load(tmp_path / "set")


def test_images_and_stacked_arrays(tmp_path, rng):
    (tmp_path / "set").mkdir()
    for number in range(2):
        Image.fromarray(np.uint8([[0, 9], [0, 0]])).save(tmp_path / "set" / f"{number}.png")
    data = load(tmp_path / "set")
    assert data.content.samples[1].points.tolist() == [[0, 1]] and "equal others" in said(data)
    clouds = rng.normal(size=(12, 7, 4))
    savemat(tmp_path / "all.mat", {"data": clouds, "label": np.arange(12.0) % 2})
    samples = load(tmp_path / "all.mat").content.samples
    assert np.array_equal([sample.points for sample in samples], clouds)
    assert [sample.label for sample in samples] == ["0", "1"] * 6


@pytest.mark.parametrize("name", ["cells.zip", "cells.csv.gz", "cells.npy", "cells.parquet"])
def test_no_message_advises_deleting_a_users_file(name, tmp_path):
    (tmp_path / name).write_bytes(b"\x1f\x8b\0 damaged")
    with pytest.raises(UserError, match=name) as error:
        load(tmp_path / name)
    assert "delet" not in str(error.value).replace(str(tmp_path), "")
