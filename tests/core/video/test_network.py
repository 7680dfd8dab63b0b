"""The networks' operators against SciPy and LiteRT, and the reader against damage."""

import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import maximum_filter
from scipy.signal import correlate
from scipy.special import expit

from benchmarks import toy_tracker
from benchmarks.tflite_writer import SAME, VALID, NetworkWriter
from mien import MienError
from mien.video.landmarker import load_tracker, read_tracker
from mien.video.network import LiteNetwork
from tests.support import public_data


def by_litert(data, source):
    runtime = pytest.importorskip(
        "ai_edge_litert.interpreter", reason="LiteRT is only in the tools' environment"
    )
    judge = runtime.Interpreter(model_content=data, num_threads=1)
    judge.allocate_tensors()
    judge.set_tensor(judge.get_input_details()[0]["index"], source.astype(np.float32))
    judge.invoke()
    return [judge.get_tensor(output["index"]) for output in judge.get_output_details()]


def padded(x, size, stride, same, value=0.0):
    """As TensorFlow's guide defines SAME: an odd margin's extra pixel goes after."""
    totals = [
        max((-(-n // s) - 1) * s + k - n, 0) * same for n, k, s in zip(x.shape, size, stride, strict=False)
    ]
    return np.pad(x, [*((t // 2, t - t // 2) for t in totals), (0, 0)], constant_values=value)


pairs = st.tuples(st.integers(1, 4), st.integers(1, 4))


@given(st.sampled_from(["conv", "depthwise", "max_pool"]), pairs, pairs, pairs, st.booleans(), st.booleans())
def test_a_sliding_window_is_a_correlation(kind, extra, size, stride, same, rectified):
    rng = np.random.default_rng(0)
    x, kernel, bias = (
        rng.normal(size=(4 + extra[0], 3 + extra[1], 3)),
        rng.normal(size=(3, *size, 3)),
        [1, 0, -1],
    )
    wide = padded(x, size, stride, same, -np.inf if kind == "max_pool" else 0)
    writer, options = NetworkWriter(1, *x.shape), [SAME if same else VALID, stride[1], stride[0]]
    if kind == "conv":
        whole = np.dstack([correlate(wide, each, "valid") for each in kernel]) + bias
        inputs = [0, writer.constant(kernel), writer.constant(bias)]
    elif kind == "depthwise":
        whole = np.dstack([correlate(wide[..., c], kernel[0, ..., c], "valid") for c in range(3)]) + bias
        inputs, options = [0, writer.constant(kernel[:1]), writer.constant(bias)], [*options, 1]
    else:
        whole = maximum_filter(wide, (*size, 1), origin=[*(-(k // 2) for k in size), 0])
        whole = whole[: wide.shape[0] - size[0] + 1, : wide.shape[1] - size[1] + 1]
        inputs, options = [0], [*options, size[1], size[0]]
    wanted = whole[None, :: stride[0], :: stride[1]].clip(0 if rectified else -np.inf)
    network = LiteNetwork(writer.to_bytes(writer.add(kind, inputs, wanted.shape, *options, ("b", rectified))))
    np.testing.assert_allclose(network(x)[0], wanted, atol=1e-5)


def every_operator():
    """A network, an input, and what its outputs should be."""
    rng, shape = np.random.default_rng(1), (1, 4, 6, 2)
    x, writer = rng.normal(size=shape), NetworkWriter(*shape)

    def integers(values):
        return writer.constant(values, "int32")

    half = writer.add("dequantize", [writer.constant([0.5, -2], "float16")], (2,))
    square = writer.add("squared_difference", [0, half], shape)
    limits = [integers([0, 1, 5, 0]), integers([0, 3, 0, 0]), integers([1, 1, -2, 1])]
    kernel = rng.normal(size=(1, 3, 3, 2))
    cases = [
        (square, (x - [0.5, -2]) ** 2),
        (writer.add("sqrt", [square], shape), np.abs(x - [0.5, -2])),
        (writer.add("rsqrt", [square], shape), 1 / np.abs(x - [0.5, -2])),
        (writer.add("add", [0, half], shape, ("b", 1)), np.maximum(x + np.array([0.5, -2]), 0)),
        (writer.add("sub", [half, 0], shape), [0.5, -2] - x),
        (writer.add("mul", [0, half], shape), x * [0.5, -2]),
        (writer.add("div", [0, half], shape), x / [0.5, -2]),
        (writer.add("neg", [0], shape), -x),
        (writer.add("relu", [0], shape), x.clip(0)),
        (writer.add("logistic", [0], shape), expit(x)),
        (writer.add("prelu", [0, half], shape), np.where(x > 0, x, x * [0.5, -2])),
        (writer.add("prelu", [0, writer.constant([[[3, 0.1]]])], shape), np.where(x > 0, x, x * [3, 0.1])),
        (writer.add("mean", [0, integers(-2)], (1, 4, 1, 2), ("b", 1)), x.mean(2, keepdims=True)),
        (writer.add("sum", [0, integers([1, 3])], (1, 6)), x.sum((1, 3))),
        (writer.add("transpose", [0, integers([0, 3, 1, 2])], (1, 2, 4, 6)), np.moveaxis(x, 3, 1)),
        (writer.add("concatenation", [0, 0], (1, 4, 12, 2), -2), np.tile(x, (1, 1, 2, 1))),
        (writer.add("slice", [0, *limits], (2, 3, 2), 8, 12, 0, 0, 1), x[0, 1:3, 5::-2]),
        (writer.reshape(0, 8, 6), x.reshape(8, 6)),
        (writer.pool(0, 2), x.reshape(1, 2, 2, 3, 2, 2).max((2, 4))),
        (writer.dense(0, kernel, [1]), correlate(x, kernel, "valid") + 1),
        (
            writer.add("pad", [0, integers([[0, 0], [1, 0], [0, 0], [0, 3]])], (1, 5, 6, 5)),
            np.pad(x, [(0, 0), (1, 0), (0, 0), (0, 3)]),
        ),
    ]
    return writer.to_bytes(*(tensor for tensor, _ in cases)), x, [wanted for _, wanted in cases]


@pytest.mark.parametrize("run", [lambda data, x: LiteNetwork(data)(x), by_litert], ids=["mien", "litert"])
def test_every_operator_of_a_tiny_network(run):
    data, x, wanted = every_operator()
    for got, want in zip(run(data, x), wanted, strict=True):
        assert got.shape == want.shape
        np.testing.assert_allclose(got, want, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "scale", "tolerance"),
    [("detector", 1, 0.01), ("landmarks_detector", 1, 0.01), ("blendshapes", 200, 1e-4)],
)
def test_the_real_networks_agree_with_litert(name, scale, tolerance):
    """In pixels, and for the last in weights."""
    data = zipfile.ZipFile(public_data("tracker/face_landmarker.task")).read(f"face_{name}.tflite")
    network = LiteNetwork(data)
    x = scale * np.random.default_rng(0).random(network.input_shape, np.float32)
    for ours, theirs in zip(network(x), by_litert(data, x), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def test_a_damaged_network_runs_or_is_refused():
    data, x, _ = every_operator()
    rng, refused = np.random.default_rng(2), 0
    for trial in range(300):
        damaged = np.frombuffer(data, np.uint8).copy()
        used = np.flatnonzero(damaged)
        damaged[rng.choice(used, 2) + rng.integers(0, 4, 2) * (used[-1] < len(data) - 4)] = rng.choice(
            [0, 1, 2, 127, 128, 255], 2
        )
        try:
            LiteNetwork(damaged.tobytes()[: None if trial % 10 else rng.integers(len(data))])(x)
        except MienError:
            refused += 1
    assert 100 < refused < 300


def greedy(kind):
    writer = NetworkWriter(1, 1024, 1024, 4)
    if kind == "broadcast":
        return writer.to_bytes(
            writer.add("add", [writer.reshape(0, 2**22, 1), writer.reshape(0, 2**22)], (1,))
        )
    if kind == "window":
        return writer.to_bytes(writer.dense(0, np.zeros((1, 16, 16, 4)), [0]))
    if kind == "long":
        return writer.to_bytes([writer.add("neg", [0], writer.shapes[0]) for _ in range(100)][-1])
    if kind == "circle":
        return writer.to_bytes(writer.add("neg", [1], writer.shapes[0]))
    return writer.to_bytes(writer.add(kind, [0], writer.shapes[0]))


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("broadcast", "too much memory"),
        ("window", "too much memory"),
        ("long", "too long"),
        ("circle", "do not fit"),
        ("tanh", "operator 28"),
    ],
)
def test_a_network_is_refused_before_it_runs(kind, cause):
    with pytest.raises(MienError, match=cause):
        LiteNetwork(greedy(kind))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"face_detector.tflite": None}, "has no face_detector.tflite"),
        ({"face_detector.tflite": b"text"}, "not a TFLite network"),
        ({"face_detector.tflite": toy_tracker.parts()["face_blendshapes.tflite"]}, "other inputs"),
        ({"geometry_pipeline_metadata_landmarks.binarypb": b"\x0a\xff"}, "damaged"),
        ({"geometry_pipeline_metadata_landmarks.binarypb": b""}, "not a face"),
        ({"geometry_pipeline_metadata_landmarks.binarypb": bytes(2**22)}, "too large"),
    ],
)
def test_a_wrong_bundle_is_named_with_its_cause(tmp_path, change, cause):
    members = {name: data for name, data in (toy_tracker.parts() | change).items() if data is not None}
    (tmp_path / "wrong.task").write_bytes(toy_tracker.bundle(members))
    with pytest.raises(MienError, match=f"wrong.task: this is not MediaPipe's.*{cause}"):
        load_tracker(tmp_path / "wrong.task")


def test_a_damaged_bundle_loads_or_is_refused():
    rng, parts, refused = np.random.default_rng(3), toy_tracker.parts(), 0

    def damaged(data):
        changed = np.frombuffer(data, np.uint8).copy()
        changed[rng.integers(-min(len(data), 400), 0, 3)] = rng.integers(0, 256, 3)
        return changed.tobytes()

    whole, name = toy_tracker.bundle(), "geometry_pipeline_metadata_landmarks.binarypb"
    for trial in range(20):
        try:
            read_tracker(
                damaged(whole) if trial % 2 else toy_tracker.bundle(parts | {name: damaged(parts[name])})
            )
        except MienError:
            refused += 1
    assert refused > 5
