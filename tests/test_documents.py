import gzip
from dataclasses import replace

import numpy as np
import pytest
from omegaconf import OmegaConf
from pytest import approx
from scipy.io import savemat

from hcp_core import iprhcp, iprhcp_pairwise
from tasks.datasets.corpus import load_corpus, read_wmd
from tasks.datasets.labelled_text import read_labelled
from tasks.datasets.word_vectors import read_vectors
from tasks.experiments import documents
from tasks.harness.cells import Cell, Data
from tasks.harness.config import CONF
from tasks.harness.errors import UserError
from tasks.harness.methods import Method

LABELS, TEXTS = ["good", "bad", "good"], ["café au lait", "it's cold, sadly", "fine"]
TSV = "".join(f"{label}\t{text}\n" for label, text in zip(LABELS, TEXTS, strict=True))
CSV = 'label,text\ngood,café au lait\nbad,"it\'s cold, sadly"\ngood,fine\n'
FORMS = {
    "tsv": TSV,
    "csv": CSV,
    "quoted labels and a second tab": TSV.replace("good", '"good"').replace("au ", "au\t"),
    **{encoding: CSV.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")},
    "semicolons": "Label;Text\r\n" + TSV.replace("\t", ";").replace("\n", "\r\n"),
    "title and blank rows": "My corpus\n\n" + CSV.replace("\n", "\n,\n"),
    "index, and text first": (
        ',text,label\n0,café au lait,good\n1,"it\'s cold, sadly",bad\n2,fine,good\n'
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_labelled_text_as_people_save_it(form, tmp_path):
    (tmp_path / "t").write_bytes(
        FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form]
    )
    assert read_labelled(tmp_path / "t")[:2] == (LABELS, TEXTS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TSV + "no label here\n", "row 4, column 2"),
        (TSV + "\tno label\n", "row 4, column 1"),
        (CSV + "bad,one, two\n", "row 5, column 3"),
        (CSV + 'bad,"open\ngood,lost\n', "row 5: the quotes"),
        ("kind\twords\n" + TSV, "row 1, column 1.*may be a header"),
        ("", "no documents"),
    ],
)
def test_unclear_labelled_text_is_located(content, message, tmp_path):
    (tmp_path / "t.txt").write_text(content)
    with pytest.raises(UserError, match=f"t.txt.*{message}"):
        read_labelled(tmp_path / "t.txt")


VECTORS = {"café": [1, 2, 0.5], "skip": [0, 0, 1], "it's": [-1, 8.625, 3]}
GLOVE = "".join(
    f"{word} {' '.join(map(str, vector))}\n" for word, vector in VECTORS.items()
).encode()
ENTRIES = [
    word.encode() + b" " + np.array(vector, "<f4").tobytes() for word, vector in VECTORS.items()
]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "content",
    [
        GLOVE,
        GLOVE.decode().encode("cp1252"),
        b"3 3\n" + GLOVE,
        b"3 3\n" + b"".join(ENTRIES),
        b"3 3\n" + b"\n".join(ENTRIES),
    ],
)
def test_word_vector_files(content, pack, tmp_path):
    (tmp_path / "v").write_bytes(pack(content))
    found = read_vectors(tmp_path / "v", {"café", "it's", "absent"})
    assert {word: vector.tolist() for word, vector in found.items()} == {
        word: VECTORS[word] for word in ("café", "it's")
    }
    (tmp_path / "v").write_bytes(pack(content)[:-4])
    with pytest.raises(UserError, match="no whole file"):
        read_vectors(tmp_path / "v", {"café"})


def test_the_documented_mat_layout(tmp_path, rng):
    clouds, counts = [rng.normal(size=(300, u)) for u in (2, 1, 0, 3)], [[1, 2], [5], [], [1, 1, 4]]
    x, bags = np.empty((2, 1, 4), object)
    for i in range(4):
        x[0, i], bags[0, i] = clouds[i], np.array([counts[i]], np.uint8)
    savemat(
        tmp_path / "a.mat",
        {"X": x, "BOW_X": bags, "Y": [[3, 1, 1, 3]], "TR": [[1, 2]], "TE": [[3, 4]]},
    )
    corpus = read_wmd(tmp_path / "a.mat")
    assert corpus.labels.tolist() == [1, 0, 1] and corpus.counts[2].tolist() == [1, 1, 4]
    assert all(
        (found == clouds[i].T).all() for found, i in zip(corpus.clouds(), (0, 1, 3), strict=True)
    )
    savemat(tmp_path / "b.mat", {"other": 1})
    with pytest.raises(UserError, match=r"b\.mat is not"):
        read_wmd(tmp_path / "b.mat")


def corpus_config(name, **more):
    return OmegaConf.create(
        {"data": OmegaConf.load(CONF / "data" / f"{name}.yaml"), "download": False, **more}
    )


def test_real_twitter_has_its_known_size(real_data):
    data = load_corpus(
        corpus_config("twitter", data_dir=str(real_data("twitter/word2vec_subset.bin").parents[1]))
    )
    assert len(data.content) == 3053 and data.name == "twitter-partial-word2vec"


def test_the_subspace_never_sees_the_test_documents(monkeypatch, rng):
    corpus = load_corpus(corpus_config("corpus")).content.subset(np.arange(100))
    cfg = OmegaConf.create(
        {"documents": None, "test_share": 0.2, "neighbours": 3, "subspace_pairs": 10}
    )
    cell = Cell(
        Method("prhcp", "hcp_core.prhcp", "", options={"curve": "median", "q": 3, "max_iter": 2}),
        0,
        {},
        0,
    )
    learn, bases = documents.learn_subspace, []
    monkeypatch.setattr(
        documents, "learn_subspace", lambda *arguments: bases.append(learn(*arguments)) or bases[-1]
    )

    def learnt(changed):
        words = [
            rng.permutation(600)[: len(own)] if i in changed else own
            for i, own in enumerate(corpus.words)
        ]
        labels = np.where(np.isin(np.arange(100), changed), (corpus.labels + 1) % 3, corpus.labels)
        records = list(
            documents.measure(cell, cfg, Data(content=replace(corpus, words=words, labels=labels)))
        )
        return np.array(bases[-6:]), [
            record["reading"] for record in records if record["metric"] == "chosen"
        ]

    order = cell.data_rng("split").permutation(100)
    original, new_test, new_train = learnt([]), learnt(order[:20]), learnt(order[20:40])
    assert (original[0] == new_test[0]).all() and original[1] == new_test[1]
    assert not np.allclose(original[0], new_train[0])


def test_iprhcp_pairwise_is_its_loop(rng):
    clouds, weights = (
        [rng.normal(size=(n, 5)) for n in (4, 7, 9)],
        [rng.random(n) for n in (4, 7, 9)],
    )
    pairs = list(zip(clouds, weights, strict=True))
    expected = [[iprhcp(x, y, a, b, n_projections=4, seed=1) for y, b in pairs] for x, a in pairs]
    assert iprhcp_pairwise(clouds, weights_x=weights, n_projections=4, seed=1) == approx(
        np.array(expected)
    )
