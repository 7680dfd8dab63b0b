"""Files of every format version keep their meaning, and nothing but a refusal comes of a damaged one."""

import io
import pickle
import zipfile
from contextlib import suppress

import numpy as np
import pytest

import mien
from mien.errors import MienError
from mien.learning.model import apply_model
from mien.learning.model_file import load_model, model_from_bytes, model_to_bytes, save_model
from mien.models.registry import KINDS
from mien.storage import pack, unpack
from mien.take import AudioTake, MarkerTake, WeightTake
from tests.support import ROOT

STORED = ROOT / "tests" / "stored"


VERSION_2 = ("curves", "poses", "voice")


def version(kind):
    return 2 if kind in VERSION_2 else 1


def stored(kind):
    """A model, the take that it was tried on, and what it made of it."""
    model = load_model(STORED / f"v{version(kind)}_{kind}.mien")
    with np.load(STORED / f"v{version(kind)}_model_results.npz") as file:
        values, names, rate, expected = (
            file[f"{kind}/{part}"] for part in ("input", "names", "rate", "output")
        )
    if model.source_kind == "audio":
        return model, AudioTake(values, rate=float(rate)), expected
    take_class = MarkerTake if model.source_kind == "markers" else WeightTake
    return model, take_class(tuple(names.tolist()), values.astype(float), rate=float(rate)), expected


def run(model, take):
    result = apply_model(model, take, styles=dict.fromkeys(model.styles, 0.7))
    return result.points if result.kind == "markers" else result.values


def parts(kind):
    return unpack(STORED / f"v{version(kind)}_{kind}.mien", "Mien model", 2)


def repacked(header, arrays, version=None):
    return pack("Mien model", version or header["version"], header, arrays, compress=False)


@pytest.mark.parametrize("kind", [*KINDS, *VERSION_2])
def test_a_stored_model_still_gives_its_results_and_survives_saving(kind, tmp_path):
    model, take, expected = stored(kind)
    motion = np.ptp(expected, axis=0).max()
    np.testing.assert_allclose(run(model, take), expected, atol=0.005 * motion)
    save_model(model, tmp_path / "again.mien")
    again = load_model(tmp_path / "again.mien")
    assert (again.kind, again.report, again.describe()) == (model.kind, model.report, model.describe())
    assert model_to_bytes(again) == model_to_bytes(model)
    np.testing.assert_array_equal(run(again, take), run(model, take))


def test_a_stored_model_of_fixes_gives_its_results_and_trains_on():
    model = load_model(STORED / "v3_fixes.mien")
    with np.load(STORED / "v3_fixes_results.npz") as file:
        take = MarkerTake(
            tuple(file["fixes/names"].tolist()), file["fixes/input"], rate=float(file["fixes/rate"])
        )
        expected = file["fixes/output"]
    assert np.abs(expected - run(model, take)).max() > 0.05, "the fixes show"
    for each in (model, model_from_bytes(model_to_bytes(model))):
        np.testing.assert_allclose(mien.retarget_take(take, None, each).take.values, expected, atol=0.005)
    again = mien.train_model([], earlier=model)
    assert [len(each.fixed) for each in again.lessons] == [len(each.fixed) for each in model.lessons]
    assert again.improves


def test_every_array_of_the_fixes_is_checked():
    header, arrays = unpack(STORED / "v3_fixes.mien", "Mien model", 3)
    for name in [each for each in arrays if each.startswith("lessons/markers")]:
        array = np.atleast_1d(arrays[name])
        for wrong in (np.concatenate([array] * 2, axis=-1), array * np.nan, array.astype(int) + 10**13):
            with pytest.raises(MienError, match="damaged"):
                model_from_bytes(repacked(header, arrays | {name: wrong}))


@pytest.mark.parametrize("kind", ["iotrbm", "fiotrbm", "curves", "poses"])
def test_every_array_is_checked(kind):
    header, arrays = parts(kind)
    for name, array in arrays.items():
        others = {other: kept for other, kept in arrays.items() if other != name}
        wider = np.stack([array] * 2) if array.ndim < 1 else np.concatenate([array] * 2, axis=-1)
        spoilt = [{name: wrong} for wrong in (wider, array * np.nan, array.astype("S4"))]
        for damage in ({}, *spoilt) if array.size else ({},):
            with pytest.raises(MienError, match="damaged"):
                model_from_bytes(repacked(header, others | damage))


@pytest.mark.parametrize("kind", ["ar", "poses"])
def test_every_field_of_the_header_is_checked(kind):
    header, arrays = parts(kind)
    take = stored(kind)[1]
    for entry in (header, header["layout"], header["source"], header["target"]):
        for name in entry.keys() - {"format", "version"}:
            kept = entry[name]
            for entry[name] in (None, -1, 10**9, float("nan"), "x", [1], {"x": 1}):
                with pytest.raises(MienError):
                    model_from_bytes(repacked(header, arrays))
            for entry[name] in (0, [], ["x"], True):
                with suppress(MienError):
                    assert np.isfinite(run(model_from_bytes(repacked(header, arrays)), take)).all()
            entry[name] = kept


def test_a_newer_file_asks_for_a_newer_mien():
    with pytest.raises(MienError, match="version 4, and needs a newer Mien"):
        model_from_bytes(repacked(*parts("mlp"), version=4))


def test_cut_off_foreign_and_absent_files_are_refused_by_name(tmp_path):
    data, pickled = (STORED / "v1_mlp.mien").read_bytes(), io.BytesIO()
    with zipfile.ZipFile(pickled, "w") as archive, archive.open("header.npy", "w") as member:
        np.save(member, np.array([print], object))
    path = tmp_path / "broken.mien"
    for content in (
        b"",
        data[: len(data) // 2],
        pickle.dumps({}),
        pickled.getvalue(),
        pack("take", 1, {}, {}),
    ):
        path.write_bytes(content)
        with pytest.raises(MienError, match=r"broken\.mien: this is not a Mien model"):
            load_model(path)
    with pytest.raises(MienError, match=r"absent\.mien: No such file"):
        load_model(tmp_path / "absent.mien")
