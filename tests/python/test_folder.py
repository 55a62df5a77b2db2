"""An export never destroys what it did not write, and never leaves half of itself."""
from pathlib import Path

import pytest

from plants import integrator


@pytest.fixture(scope="module")
def run():
    return integrator().simulate([-2], 3)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None
            for path in folder.rglob("*")}


def test_an_export_replaces_its_own_files_and_no_others(run, tmp_path):
    (tmp_path / "main.c").write_text("mine")
    run.export(tmp_path, "first")
    run.export(tmp_path, "first", inputs="pump")
    assert "FIRST_INPUT_PUMP" in (tmp_path / "first_controller.h").read_text()
    assert (tmp_path / "main.c").read_text() == "mine"
    with pytest.raises(FileExistsError, match="another project's"):
        run.export(tmp_path, "second")


@pytest.mark.parametrize("file", ["arm_controller.cpp", "arm_controller.h", "arm_self_test.c",
                                  "find_eigen.cmake", "include/minty/status.hpp",
                                  "minty_export.json", "CMakeLists.txt"])
@pytest.mark.parametrize("is_edit", [False, True])
def test_a_file_of_the_users_is_never_lost(run, file, is_edit, tmp_path):
    if is_edit:
        run.export(tmp_path, "arm")
    (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
    with (tmp_path / file).open("a") as opened:
        opened.write("# mine")
    before = contents(tmp_path)
    if is_edit and file == "CMakeLists.txt":
        run.export(tmp_path, "arm", inputs="elbow")
        assert contents(tmp_path)[file] == before[file]
        assert "ELBOW" in (tmp_path / "arm_controller.h").read_text()
        return
    with pytest.raises(FileExistsError, match=file):
        run.export(tmp_path, "arm", inputs="elbow")
    assert contents(tmp_path) == before


def test_a_link_is_not_written_through(run, tmp_path):
    (tmp_path / "arm_controller.h").symlink_to(tmp_path / "elsewhere.h")
    with pytest.raises(FileExistsError, match="arm_controller.h"):
        run.export(tmp_path, "arm")
    assert list(contents(tmp_path)) == ["arm_controller.h"]


@pytest.mark.parametrize("is_first", [False, True])
@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_a_failure_leaves_the_folder_as_it_was(run, is_first, error, tmp_path, monkeypatch):
    if not is_first:
        run.export(tmp_path / "out", "arm")
    before = contents(tmp_path)
    replace, calls = Path.replace, iter(range(1000))

    def fail_once(source, target):
        if next(calls) == 3:
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", fail_once)
    with pytest.raises(error):
        run.export(tmp_path / "out", "arm", inputs="elbow")
    assert contents(tmp_path) == before


def test_an_export_of_0_2_is_renewed_and_what_it_held_is_kept(run, tmp_path):
    old = {"CMakeLists.txt": "# The controller arm, from minty 0.2.0. Use\n# mine",
           "arm_controller.h": "/* The controller arm, from minty 0.2.0. It uses no heap.",
           "find_eigen.cmake": "# as it was"}
    for file, text in old.items():
        (tmp_path / file).write_text(text)
    with pytest.warns(UserWarning, match="from_0.2"):
        run.export(tmp_path, "arm")
    assert contents(tmp_path / "from_0.2") == {file: text.encode() for file, text in old.items()}
    assert "arm_tick" in (tmp_path / "arm_controller.h").read_text()


def test_a_tilde_is_the_home_folder(run, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    assert run.export("~/fw", "arm").folder == tmp_path / "home/fw"
    run.plot("~/run.png")
    assert (tmp_path / "home/run.png").is_file() and not (tmp_path / "~").exists()
