"""The examples, from a package that is installed outside the checkout."""
import os
import shutil
import sys

import pytest

import minty
from plants import ROOT, shell


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    origin = folder / "origin"
    for part in ("include", "cmake", "toolchains", "port"):
        shutil.copytree(ROOT / part, origin / part)
    git = ["git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "snapshot"]):
        shell(*git, *arguments)
    shell(sys.executable, "-m", "build", "--no-isolation", "-o", folder, origin / "port/python")
    sources = {"wheel": folder / f"minty_control-{minty.__version__}-py3-none-any.whl",
               "git": f"git+file://{origin}#subdirectory=port/python"}
    for way, source in sources.items():
        shell(sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-cache-dir",
              "--no-build-isolation", "--target", folder / way, source)
    shutil.rmtree(origin)
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
@pytest.mark.parametrize("name, ticks, picture, index", [
    ("quadrotor", 120, "flight.png", "QUADROTOR_STATE_YAW_RATE"),
    ("crane", 5000, "crane.png", "CRANE_INPUT_HOIST"),
    ("crossing", 40, "crossing.png", "CROSSING_STATE_X7")])
def test_an_example_goes_from_its_model_to_a_report(installed, way, name, ticks, picture, index,
                                                    tmp_path):
    work = tmp_path / f"with {way}"
    work.mkdir()
    output = shell(sys.executable, shutil.copy(ROOT / f"examples/{name}.py", work), cwd=work,
                   env={**os.environ, "PYTHONPATH": str(installed / way)})
    assert f"{ticks} ticks: the self-test passed\n" in output
    assert (work / picture).is_file()
    assert index in (work / f"firmware/{name}_controller.h").read_text()
