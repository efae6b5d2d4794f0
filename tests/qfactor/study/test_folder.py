import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import mom
import qfactor
from qfactor import DataWarning, InputError, open_study, run_study
from qfactor.study.folder import Folder
from tests.qfactor import strips
from tests.qfactor.study.designs import (
    BAND,
    QUICK_MATCH,
    assert_close,
    stages_of,
    variant,
    variants,
    write_grid,
)

VERSION_1 = Path(__file__).parents[2] / "data" / "study_v1"
MATCHED = {"match": 2, "match_options": QUICK_MATCH}


def run(sources, folder, band=BAND, **keywords):
    """A study, and how many designs each of its stages had to work on."""
    calls = []
    study = run_study(sources, band, folder=folder, progress=lambda *c: calls.append(c), **keywords)
    return study, stages_of(calls)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    run(variants(4), folder, **MATCHED)
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return Path(shutil.copytree(finished, tmp_path / "study"))


def test_a_second_run_does_no_work(folder):
    before = contents(folder)
    study, work = run(variants(4), folder, **MATCHED)
    assert work == {}
    assert study == open_study(folder)
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("change", "named", "expected"),
    [
        ({"band": (0.75e9, 1e9)}, "the band", {"solving": 4, "matching": 2}),
        ({"feed": [1, 1j], "match": 0, "match_options": None}, "the feed", {"ranking": 4}),
        ({"match_options": QUICK_MATCH | {"elements": 1}}, "matching options", {"matching": 2}),
        ({"terminations": {2: "open"}}, "v0, v1, v2 and 1 more", {"solving": 4, "matching": 2}),
    ],
)
def test_a_changed_setting_is_noticed_and_redoes_what_it_affects(folder, change, named, expected):
    with pytest.warns(DataWarning, match=named):
        study, work = run(variants(4), folder, **MATCHED | change)
    assert work == expected
    assert study == run(variants(4), None, **MATCHED | change)[0]


def test_designs_can_be_added_and_dropped(folder):
    with pytest.warns(DataWarning, match="no longer has v0"):
        study, work = run(variants(6)[1:], folder)
    assert work == {"solving": 2}
    assert_close(open_study(folder), run(variants(6)[1:], None)[0], 1e-9)
    assert len(study) == 5


def test_a_new_release_trusts_no_old_result(folder, monkeypatch):
    for module in ("settings", "manifest"):
        monkeypatch.setattr(f"qfactor.study.{module}.release", lambda: "99")
    with pytest.warns(DataWarning, match="the release"):
        assert run(variants(4), folder)[1] == {"solving": 4}


def test_new_contents_under_an_old_file_name_are_noticed(tmp_path, reference):
    mesh, data, part = (tmp_path / name for name in ("mesh.stl", "data.s2p", "part.stl"))
    grid = write_grid(tmp_path / "grid.toml", [30, 35])
    grid.write_text(grid.read_text() + '[[shape]]\nkind = "import"\nfile = "part.stl"\nunit = "mm"')

    def study_of(length, name):
        strips.write_stl(mesh, variant(length))
        strips.write_stl(part, mom.Mesh(*strips.strip(length, y=-0.03)))
        shutil.copy(reference / name, data)
        options = {"unit": "mm", "ports": ["0,0,0"]}
        return run_study([mesh, data, grid], BAND, folder=tmp_path / "study", **options)

    old = study_of(0.1, "cluster_good.s2p")
    with pytest.warns(DataWarning, match=r"mesh\.stl, data\.s2p, pair half=30 and 1 more"):
        new = study_of(0.13, "cluster_poor.s2p")
    assert all(abs(design.mean_q / old[design.name].mean_q - 1) > 1e-3 for design in new)


@pytest.mark.parametrize("shelf", ["meshes", "ports", "scores", "matches"])
def test_a_damaged_result_is_refused_and_then_made_again(folder, finished, shelf):
    for path in (folder / shelf).iterdir():
        path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="missing or damaged"):
        [(design.antenna(), design.mesh()) for design in open_study(folder)]
    assert_close(run(variants(4), folder, **MATCHED)[0], open_study(finished), 0)


def test_a_batch_whose_writing_is_cut_short_is_completed(tmp_path, finished, monkeypatch):
    write = Folder.write

    def failing(self, name, data):
        if name.startswith("scores/"):
            raise KeyboardInterrupt
        write(self, name, data)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Folder, "write", failing)
        run(variants(4), tmp_path, **MATCHED)
    (tmp_path / "ports" / ".partial-0.npz").write_bytes(b"half")
    with pytest.raises(InputError, match="not finished"):
        open_study(tmp_path)
    study, work = run(variants(4), tmp_path, **MATCHED)
    assert (study, work) == (open_study(finished), {"matching": 2})
    assert not list(tmp_path.rglob(".partial*"))


def test_two_runs_cannot_share_a_folder(tmp_path):
    refusals = []

    def intrude(stage, done, total):
        with pytest.raises(InputError, match="another run is working") as refusal:
            run_study(variants(1), BAND, folder=tmp_path)
        refusals.append(refusal)

    assert len(run_study(variants(2), BAND, folder=tmp_path, progress=intrude)) == 2
    assert refusals


@pytest.mark.parametrize("name", ["thesis.tex", "study.json", "ports/mine.npz", ".git/HEAD"])
def test_a_folder_that_is_not_a_study_is_left_alone(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"version": 1}')
    before = contents(tmp_path)
    for target in (tmp_path, tmp_path / name):
        with pytest.raises(InputError, match="is not a study"):
            run_study(variants(1), BAND, folder=target)
        with pytest.raises(InputError, match="is not a study"):
            open_study(target)
    assert contents(tmp_path) == before


def edit_manifest(folder, edit):
    manifest = json.loads((folder / "study.json").read_text())
    edit(manifest)
    (folder / "study.json").write_text(json.dumps(manifest))


def test_a_later_format_is_neither_read_nor_overwritten(folder):
    edit_manifest(folder, lambda manifest: manifest.update(version=2))
    before = contents(folder)
    for attempt in (lambda: open_study(folder), lambda: run(variants(1), folder)):
        with pytest.raises(InputError, match=r"version 2.*upgrade"):
            attempt()
    assert contents(folder) == before


@pytest.mark.parametrize(
    "edit",
    [
        lambda manifest: manifest.pop("inputs"),
        lambda manifest: manifest.update(designs=[None]),
        lambda manifest: manifest["designs"][0].update(key="../../elsewhere"),
    ],
)
def test_a_damaged_manifest_is_refused(folder, edit):
    edit_manifest(folder, edit)
    with pytest.raises(InputError, match="damaged"):
        open_study(folder)


def test_pickled_arrays_are_never_loaded(folder):
    for path in (folder / "ports").iterdir():
        np.savez(path, header=np.array([{}], dtype=object))
    with pytest.raises(InputError, match="damaged"):
        open_study(folder)[0].antenna()


def test_a_folder_of_version_1_opens(expected):
    study = open_study(VERSION_1)
    measured, solved = study["cluster_good.s2p"], study["pair half=30"]
    known = expected["clusters"]["cluster_good.s2p"]["best_known_min_efficiency"]
    assert (len(study), study.bands, study.feed) == (3, (BAND,), "min-q")
    assert [failure.name for failure in study.failures] == ["truncated.s2p"]
    assert measured.match().min_efficiency == pytest.approx(known, abs=0.003)
    assert solved.parameters == {"half": 30}
    antenna = solved.antenna()
    again = mom.solve(solved.mesh(), antenna.frequency)
    np.testing.assert_allclose(antenna.z, again.z, rtol=5e-3)
    np.testing.assert_allclose(antenna.magnetic_energy, again.magnetic_energy, rtol=5e-3)
    assert solved.mean_q == pytest.approx(qfactor.rank([antenna], BAND)[0].mean_q, rel=1e-3)
