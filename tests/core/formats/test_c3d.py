import numpy as np
import pytest

from mien.errors import MienError
from mien.formats import RateNeeded
from tests.core.formats.examples import DEC, INTEL, MIPS, NAMES, POINTS, assert_example, c3d, noted

LONG = 70_000


def long_points():
    return np.arange(1.0, LONG + 1)[:, None, None] * [[0.25, 0, 0]] + 100


@pytest.mark.parametrize("processor", [INTEL, DEC, MIPS])
@pytest.mark.parametrize("scale", [-1.0, -0.1, 0.25])
@pytest.mark.parametrize("analog", [0, 6])
def test_every_byte_order_and_number_type_gives_the_same_take(read, processor, scale, analog):
    take = read(c3d(processor=processor, scale=scale, analog=analog))
    assert_example(take)
    assert take.labelled and not take.notes


@pytest.mark.parametrize("processor", [INTEL, DEC, MIPS])
def test_the_byte_order_is_found_where_the_file_does_not_name_it(read, processor):
    data = bytearray(c3d(processor=processor))
    data[515] = 0
    assert_example(read(data))


@pytest.mark.parametrize(
    ("last", "parameters"),
    [
        (65535, {"POINT:FRAMES": float(LONG)}),
        (65535, {"POINT:FRAMES": 65535, "POINT:LONG_FRAMES": float(LONG)}),
        (LONG, {"TRIAL:ACTUAL_START_FIELD": (1, 0), "TRIAL:ACTUAL_END_FIELD": (LONG % 2**16, 1)}),
        (65535, {"POINT:FRAMES": 65535}),
        (32767, {"POINT:FRAMES": 32767}),
        (LONG, {}),
        (0, {"POINT:FRAMES": 0}),
    ],
    ids=["float", "long-frames", "trial", "stuck", "stuck-signed", "wrapped", "never-closed"],
)
def test_a_take_longer_than_sixteen_bits_has_its_true_length(read, last, parameters):
    take = read(c3d(long_points(), ["A"], header={"last": last}, parameters=parameters))
    assert_example(take, ("A",), long_points())


def test_a_short_count_stored_as_a_float(read):
    assert_example(read(c3d(header={"last": 0}, parameters={"POINT:FRAMES": 6.0})))


def test_more_than_255_labels(read):
    names = tuple(f"M{index:03}" for index in range(600))
    assert read(c3d(np.ones((2, 600, 3)), names)).names == names


def test_a_point_at_the_origin_is_missing(read):
    assert_example(read(c3d(np.nan_to_num(POINTS))))


def test_a_residual_of_minus_one_written_unsigned_is_missing(read):
    data = c3d()
    assert_example(
        read(data[:1536] + data[1536:].replace(np.float32(-1).tobytes(), np.float32(65535).tobytes()))
    )


@pytest.mark.parametrize(
    ("header", "parameters", "note"),
    [
        ({}, {"POINT:RATE": None}, "no POINT:RATE"),
        ({"rate": 100}, {}, "header says 100 Hz"),
        ({"last": 300}, {}, "number of frames"),
        ({}, {"POINT:FRAMES": 7}, "number of frames"),
        ({"points": 40}, {}, "number of points"),
        ({}, {"POINT:USED": 40}, "number of points"),
        ({"block": 30}, {}, "first block"),
        ({}, {"POINT:DATA_START": 30}, "first block"),
        ({"analog": 400}, {}, "analog values"),
        ({}, {"POINT:SCALE": 0.1}, "scale"),
    ],
)
def test_a_choice_between_header_and_parameters_is_reported(read, header, parameters, note):
    take = read(c3d(header=header, parameters=parameters))
    assert_example(take)
    assert noted(take, note)


@pytest.mark.parametrize("absent", [("ANALOG:USED", "ANALOG:RATE"), ("POINT:DATA_START", "POINT:SCALE")])
def test_the_header_stands_in_for_absent_parameters(read, absent):
    assert_example(read(c3d(analog=4, parameters=dict.fromkeys(absent))))


def test_a_file_with_no_rate_asks_for_one(read):
    data = c3d(header={"rate": 0}, parameters={"POINT:RATE": 0.0})
    with pytest.raises(RateNeeded, match=r"take\.dat: .*rate"):
        read(data)
    assert_example(read(data, rate=60))


@pytest.mark.parametrize("kind", ["ANGLES", "FORCES", "MOMENTS", "POWERS"])
def test_computed_values_are_left_out(read, kind):
    take = read(c3d(parameters={f"POINT:{kind}": ["Brow_L"]}))
    assert_example(take, ("Chin", "Lip"), POINTS[:, [0, 2]])
    assert noted(take, "left out")


def test_two_markers_of_one_name_are_both_kept(read):
    take = read(c3d(names=["A", "A", "A_2"]))
    assert_example(take, ("A", "A_3", "A_2"))
    assert noted(take, "repeat")


def test_names_in_a_legacy_code_page_or_padded_with_zeros(read):
    names = ["Lèvre".encode("cp1252"), "Lèvre_é".encode(), b"a\0\0junk"]
    assert read(c3d(names=names)).names == ("Lèvre", "Lèvre_é", "a")


@pytest.mark.parametrize("names", [[], ["*1", "*2", "*3"], ["Unlabeled_1001", "Unlabeled_1002", ""]])
def test_a_take_without_names_is_unlabelled(read, names):
    take = read(c3d(names=names))
    assert not take.labelled and len(set(take.names)) == 3


def test_spare_labels_are_ignored(read):
    assert_example(read(c3d(names=[*NAMES, "Spare"])))


def test_the_first_frame_is_kept(read):
    assert read(c3d(first=40_000)).first_frame == 40_000


@pytest.mark.parametrize(
    ("spelling", "per_millimetre", "unit"),
    [("mm", 1, "mm"), ("CM", 0.1, "cm"), ("m", 1e-3, "m"), ("meters", 1e-3, "m"), ("mete", 1e-3, "m")],
)
@pytest.mark.parametrize("stated", [True, False])
def test_units_are_converted_once_and_a_guess_is_reported(read, spelling, per_millimetre, unit, stated):
    take = read(c3d(POINTS * per_millimetre, parameters={"POINT:UNITS": [spelling] if stated else None}))
    np.testing.assert_allclose(take.points * 1000, POINTS, rtol=1e-6)
    assert take.unit == unit
    assert noted(take, f"read as {unit}") != stated


def test_an_unlikely_unit_is_doubted_and_can_be_overruled(read):
    data = c3d(parameters={"POINT:UNITS": ["m"]})
    assert noted(read(data), "unit may be wrong")
    assert_example(read(data, unit="mm"))


def test_a_cut_off_file_gives_its_whole_frames(read):
    take = read(c3d()[: 3 * 512 + 4 * 48 + 20])
    assert_example(take, points=POINTS[:4])
    assert noted(take, "cut off")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (c3d()[:300], "cut off before its parameters"),
        (c3d()[:1540], "no frames"),
        (c3d(np.ones((6, 0, 3)), [], analog=4), "no markers"),
        (c3d(POINTS * np.nan), "no marker is seen"),
    ],
    ids=["header", "data", "analog-only", "unseen"],
)
def test_a_file_without_a_take_is_refused_with_the_cause(read, data, cause):
    with pytest.raises(MienError, match=cause):
        read(data)
