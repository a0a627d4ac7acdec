"""TWITTER, a user's labelled documents, and their stand-in, as bags of word vectors."""

import re
import sys
import unicodedata
from collections import Counter
from pathlib import Path

import numpy as np
from omegaconf import DictConfig

from tasks.datasets.sources import (
    Unavailable,
    all_on_disk,
    as_stand_in,
    data_folders,
    existing,
    fetch,
    on_disk,
    real_or_stand_in,
)
from tasks.datasets.word_encoder import encode_words
from tasks.harness.cells import Data
from tasks.harness.errors import UserError
from tasks.harness.files import array_digest
from tasks.readers._documents.labelled_text import read_labelled
from tasks.readers._documents.wmd import Corpus, read_wmd
from tasks.readers._documents.word_vectors import read_vectors
from tasks.readers._tables.delimited import Dialect

WORD2VEC = ("word2vec", "partial-word2vec")  # Only these vectors are set beside the paper.
OFFICIAL_TOKENS = 32_352  # Of TWITTER, with all the GoogleNews vectors.


def load_corpus(cfg: DictConfig) -> Data:
    if cfg.data.get("kind") != "documents":
        raise UserError(f"{cfg.experiment} needs documents: data=twitter, twitter_minilm or corpus")
    if cfg.data.name == "corpus":
        return generated_corpus()
    return real_or_stand_in(cfg, lambda: _real(cfg), generated_corpus)


def _real(cfg: DictConfig) -> Data:
    source = cfg.data
    path = existing(source.path, "data.path") if source.path else None
    vectors = existing(source.vectors, "data.vectors") if source.vectors else None
    if not (path or vectors or source.encoder):
        for mat_file in all_on_disk(cfg, "twitter", "twitter*.mat"):
            try:
                return _from_mat(mat_file)
            except UserError as error:  # Nobody named this file, and another may serve.
                print(f"warning: {mat_file.name} is passed over: {error}", file=sys.stderr)
    if path and path.suffix.lower() == ".mat":
        return _from_mat(path)
    if not source.encoder and not (
        vectors := vectors or on_disk(cfg, "twitter", "GoogleNews*.bin*", "word2vec*.bin*")
    ):
        raise Unavailable(
            "No word vectors are on disk. Get twitter-emd_tr_te_split.mat by hand from the link "
            "in the README of GitHub's mkusner/wmd, or GoogleNews-vectors-negative300.bin.gz, and "
            f"put it in {data_folders(cfg, 'twitter')[0]}; or set data.vectors=FILE or "
            "data.encoder=MODEL"
        )
    is_twitter = path is None
    path = path or fetch(cfg, "twitter", source.file, [source.url], source.checksum)
    dialect = Dialect(source.encoding, source.delimiter, header=source.header)
    labels, texts, notes = read_labelled(
        path, dialect, source.label_column, source.text_column, source.get("sheet")
    )
    documents = [unicodedata.normalize("NFC", text).split() for text in texts]
    vocabulary = {word for document in documents for word in document}
    if vectors and not source.encoder:
        known = read_vectors(vectors, vocabulary | set(map(_plain_form, vocabulary)))
        vectors_name = vectors.name.split(".")[0]
    else:
        known = encode_words(source.encoder, vocabulary, cfg.download)
        vectors_name = source.encoder.rstrip("/").split("/")[-1]
    corpus, coverage = _bags(documents, labels, known)
    if not is_twitter:
        return _as_data(f"{path.stem}-{vectors_name}", corpus, (coverage, *notes), False)
    vectors_name, about_vectors = _beside_the_paper(corpus, vectors_name)
    notes = [coverage, *notes, *about_vectors, "The tweets were labelled by Niek Sanders."]
    return _as_data(f"twitter-{vectors_name}", corpus, tuple(notes), vectors_name in WORD2VEC)


def _from_mat(path: Path) -> Data:
    return _as_data(path.stem, read_wmd(path), (), comparable=path.name.startswith("twitter"))


def _beside_the_paper(corpus: Corpus, vectors_name: str) -> tuple[str, list[str]]:
    """The name for these vectors of TWITTER, and a note if they are not the paper's."""
    if not vectors_name.startswith(("GoogleNews", "word2vec")):
        return vectors_name, [f"The vectors are {vectors_name}'s, not the paper's word2vec."]
    share = sum(counts.sum() for counts in corpus.counts) / OFFICIAL_TOKENS
    if share >= 0.99:
        return "word2vec", []
    note = f"The vectors are partial: they cover {share:.0%} as many tokens as the paper's."
    return "partial-word2vec", [note]


def _plain_form(word: str) -> str:
    """A word's second chance: in lower case, without the punctuation around it."""
    return re.sub(r"^[^\w']+|[^\w']+$", "", word.replace("’", "'")).lower()


def _bags(
    documents: list[list[str]], labels: list[str], known: dict[str, np.ndarray]
) -> tuple[Corpus, str]:
    rows = {word: row for row, word in enumerate(sorted(known))}
    bags = [
        Counter(
            row
            for word in document
            if (row := rows.get(word, rows.get(_plain_form(word)))) is not None
        )
        for document in documents
    ]
    kept = [i for i, bag in enumerate(bags) if bag]
    if not kept:
        raise UserError("no word of the documents has a vector")
    words = [np.array(sorted(bags[i])) for i in kept]
    counts = [
        np.array([bags[i][row] for row in used], float) for i, used in zip(kept, words, strict=True)
    ]
    vectors = np.array([known[word] for word in rows], float)
    vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
    vocabulary = {word for document in documents for word in document}
    covered = sum(word in rows or _plain_form(word) in rows for word in vocabulary)
    coverage = (
        f"Vectors cover {covered} of {len(vocabulary)} words and "
        f"{sum(bag.total() for bag in bags)} of "
        f"{sum(map(len, documents))} tokens; {len(bags) - len(kept)} of {len(bags)} documents are "
        "dropped as empty."
    )
    classes = np.unique([labels[i] for i in kept], return_inverse=True)[1]
    return Corpus(vectors, words, counts, classes), coverage


def generated_corpus(in_place_of: str = "TWITTER") -> Data:
    """Three topics, each of which favours the words along one direction."""
    rng = np.random.default_rng(0)
    vectors, labels = rng.standard_normal((600, 40)), rng.choice(3, 600, p=[0.6, 0.2, 0.2])
    vectors[:, :3] *= 2
    odds = np.exp(0.3 * vectors[:, :3].T)
    documents = [
        [str(w) for w in rng.choice(600, rng.integers(4, 16), p=odds[label] / odds[label].sum())]
        for label in labels
    ]
    known = {str(word): vector for word, vector in enumerate(vectors)}
    data = corpus_of("corpus", documents, list(map(str, labels)), known)
    return as_stand_in(data, f"a generated corpus, not {in_place_of}")


def corpus_of(
    name: str, documents: list[list[str]], labels: list[str], vectors: dict[str, np.ndarray]
) -> Data:
    """Documents, each a list of words, as a data set that is not the paper's."""
    corpus, coverage = _bags(documents, labels, vectors)
    return _as_data(name, corpus, (coverage,), False)


def _as_data(name: str, corpus: Corpus, notes: tuple[str, ...], comparable: bool) -> Data:
    if len(corpus) < 10 or corpus.labels.max() == 0:
        raise UserError(
            f"{name} needs at least 10 documents with known words, of two classes or more"
        )
    checksum = array_digest(corpus.vectors, corpus.labels, *corpus.words, *corpus.counts)
    return Data(name, checksum, corpus, comparable=comparable, notes=notes)
