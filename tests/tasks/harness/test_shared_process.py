"""Runs that share one worker process."""

import os

import pytest
from omegaconf import OmegaConf

from tasks.harness.cells import Cell, Data
from tasks.harness.methods import Method
from tasks.harness.worker import Worker, shared_process

MODULE = """
import os

def measure(cell, cfg, data):
    yield {"process": os.getpid(), "data": data.name}
"""


@pytest.mark.skipif(os.name != "posix", reason="it asks for the process by a signal")
def test_runs_share_a_subprocess_that_ends_with_them(tmp_path, monkeypatch):
    (tmp_path / "where_am_i.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    cfg, records = OmegaConf.create({"budget": 60, "threads": 1}), []
    with shared_process():
        for name in ("first", "second"):
            worker = Worker("where_am_i", cfg, Data(name))
            records += worker.measure(Cell(Method("m", "m.f", "m"), 0, {}, 0)).records
            worker.stop()
    assert [record["data"] for record in records] == ["first", "second"]
    (process,) = {record["process"] for record in records}
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)
