"""An edited copy of a demand file reads and writes the same files as the user's own."""

import pytest

from sumopool.plugin.files.xml_reading import whole_file
from sumopool.plugin.scenario.safe_copies import Edits, SafeCopies


@pytest.mark.parametrize(
    ("element", "attribute", "given", "expected"),
    [
        ("<inductionLoop {}/>", "file", "loop.xml", "CITY/loop.xml"),
        ("<inductionLoop {}/>", "file", "${RESULTS}/loop.xml", "/results/loop.xml"),
        ("<inductionLoop {}/>", "file", "localhost:4000", "localhost:4000"),
        ("<inductionLoop {}/>", "file", "NUL", "NUL"),
        ("<poly {}/>", "imgFile", "park.png", "CITY/park.png"),
        ('<tlLogic><param key="file" {}/></tlLogic>', "value", "loops.xml", "CITY/loops.xml"),
        # SUMO starts these two from elsewhere than the file that names them.
        ('<vType><param key="device.ssm.file" {}/></vType>', "value", "ssm.xml", "ssm.xml"),
        ("<edgeData {}/>", "edgesFile", "edges.txt", "edges.txt"),
    ],
)
def test_paths_keep_their_meaning(tmp_path, monkeypatch, element, attribute, given, expected):
    monkeypatch.setenv("RESULTS", "/results")
    file = tmp_path / "city.add.xml"
    content = element.format(f'{attribute}="{given}"')
    file.write_text(f"<additional>{content}</additional>")
    edits = Edits(sumo_dispatches=False, files={file.resolve()})

    copy = SafeCopies(edits, tmp_path / "inputs", {}).safe_version(file)

    assert copy != file
    assert whole_file(copy).xpath(f"//@{attribute}") == [expected.replace("CITY", str(tmp_path))]
