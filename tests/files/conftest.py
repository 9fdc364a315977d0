import pytest

from hubadmm._cli.arguments import parse
from hubadmm._files import read_table
from hubadmm._inputs.advice import spoken_by


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Reads text or bytes as a file, with advice in the command's words."""
    path, voice = tmp_path_factory.mktemp("reader") / "table", parse(["fit"]).voice

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with spoken_by(voice):
            return read_table(path, verbose=False, **options)

    return read
