import pytest

from tasks.readers.points import read_points


@pytest.fixture
def read(tmp_path):
    def call(content, name="my pöints.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(tmp_path / name, **options)

    return call
