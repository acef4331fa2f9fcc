import json
import shutil

import pytest
from support import ROOT, ddfs


@pytest.fixture(scope="module")
def real_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    ddfs("run", "petersen", "--loss", 0.2, "--duplicate", 0.2, "--crash", 2, "--out", folder)
    return folder


def test_a_real_run_with_crashes_is_confirmed(cli, real_run):
    result = json.loads((real_run / "result.json").read_text())
    done = cli("replay", real_run, "--json")
    assert result["faults"]["crashes"] == 2
    assert (done["confirmed"], done["reports"]) == (True, 10)
    assert done["sends"] == done["steps"] - 1 == result["messages"]["total"]


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        (
            "journal.jsonl",
            '[1,0,["TOKEN",0,1,0]]',
            '[1,0,["TOKEN",0,2,0]]',
            "has it send TOKEN 0 2",
        ),
        ("journal.jsonl", '"message":["TOKEN",0,1,0]', '"message":["TOKEN",0]', "not on its way"),
        ("journal.jsonl", '"message":["START",0]', '"message":["START"]', "from nobody"),
        ("journal.jsonl", '[0,"father"]', '[0,"son"]', "mark '0' as son"),
        ("journal.jsonl", '"is_cut":false', '"is_cut":true', "final `is_cut` is True"),
        ("result.json", '"1": "0"', '"1": "2"', "the result says '2'"),
    ],
)
def test_a_changed_record_is_found(cli, real_run, tmp_path, file, old, new, complaint):
    path = shutil.copytree(real_run, tmp_path / "run") / file
    path.write_text(path.read_text().replace(old, new, 1))
    assert complaint in cli("replay", path.parent, status=1)


def test_no_step_or_report_can_be_left_out(cli, real_run, tmp_path):
    path = shutil.copytree(real_run, tmp_path / "run") / "journal.jsonl"
    lines = path.read_text().splitlines(keepends=True)
    needed = [line for line in lines if json.loads(line).get("event") in ("step", "report")]
    assert len(needed) > 40
    for missing in needed:
        path.write_text("".join(line for line in lines if line is not missing))
        assert not cli("replay", path.parent, "--json", status=1)["confirmed"]


def test_other_code_is_noticed(cli, real_run):
    text = cli("replay", real_run, "--protocol", "cheung", status=1)
    assert "not the code that the run used" in text


def test_code_is_never_loaded_on_the_journals_word(cli, real_run, tmp_path, monkeypatch):
    path = shutil.copytree(real_run, tmp_path / "run") / "journal.jsonl"
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.py").write_text("open('loaded', 'w').close()")
    path.write_text(path.read_text().replace('"cidon"', '"p.py:P"', 1))
    assert "--protocol FILE.py:CLASS" in cli("replay", "run", status=2)
    assert not (tmp_path / "loaded").exists()


def test_a_partial_run_of_a_users_protocol_is_confirmed_as_partial(cli, tmp_path):
    protocol = "--protocol", f"{ROOT}/examples/my_protocol.py:Patient"
    faults = "--launcher", "sim", "--crash", 1, "--no-restart"
    cli("run", "petersen", *protocol, *faults, "--out", tmp_path, status=3)
    done = cli("replay", tmp_path, *protocol, "--json")
    assert (done["same_code"], done["partial"], done["reports"]) == (True, True, 9)
