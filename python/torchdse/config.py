"""The parameters of the built-in `dse`, which `dsweep methods dse` describes."""
from dataclasses import Field, dataclass, field, fields, replace
from typing import Any, NamedTuple


class Shape(NamedTuple):
    """A complex channel counts as two. Height and width are 0 unless the frames are pictures."""
    length: int
    channels: int
    height: int = 0
    width: int = 0
    complex: bool = False


def within(default: Any, low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


def choice(*choices: str) -> Any:
    return field(default=choices[0], metadata={"choices": choices})


@dataclass(frozen=True)
class Config:
    delays: int = within(30, 1, 2000)
    codec: str = choice("mlp", "conv", "dense")
    codec_hidden: tuple[int, ...] = within((), 1, 4096)
    features: int = within(50, 1, 1000)
    window: int = within(20, 1, 1000)
    head_hidden: int = within(32, 1, 1000)
    mirror_past: bool = False
    states: int = within(9, 1, 1000)
    state_features: int = within(30, 1, 1000)
    observation_features: int = within(30, 1, 1000)
    dictionary_width: int = within(64, 2, 1000)
    readout_width: int = within(32, 1, 1000)
    dropout: float = within(0.1, 0, 0.9)
    ridge_a: float = within(1e-2, 0, 1e9)
    ridge_b: float = within(1e-3, 0, 1e9)
    cca_loading: float = within(1e-3, 0, 1e9)
    cca_weight: float = within(1e-3, 0, 1e9)
    anchor: bool = False
    reconstruction: float = within(0.0, 0, 1e9)
    codec_rate: float = within(1e-4, 0, 1)
    rate: float = within(1e-3, 0, 1)
    batch: int = within(100, 2, 10000)
    folds: int = within(5, 1, 100)
    warm_epochs: int = within(0, 0, 1e6)
    augment: bool = True
    copies: int = within(0, 0, 100)
    phase1_epochs: int = within(25, 0, 1e6)
    phase2_epochs: int = within(100, 0, 1e6)
    epoch_frames: int = within(30000, 100, 1e9)
    epoch_batches: int = within(10, 1, 1e6)
    schedule: str = choice("staged", "joint")
    cca: bool = True
    operators: str = choice("ridge", "neural")
    tie_psi: bool = False
    standardize: bool = True
    start_at_mean: bool = False
    pixel_loss: str = choice("cross-entropy", "squared")
    state_weight: float = within(1.0, 0, 1e9)
    train_psi: str = choice("reconstruction", "operator")
    readout_ridge: float = within(0.0, 0, 1e9)
    rollout: int = within(1, 1, 200)
    rollout_weight: float = within(0.3, 0, 1e3)
    filter_loading: float = within(1e-6, 0, 1e9)
    refit: bool = True
    blend: int = within(8, 0, 100)
    trust: float = within(1.0, 0, 1)
    round_trip: bool = False
    long_lag: bool = False


def defaults(kind: str, shape: Shape) -> Config:
    if shape.height:
        c = Config(
            delays=1, codec="dense", features=100, window=30, states=20, state_features=50,
            observation_features=50, cca_weight=1e-4, batch=150, ridge_a=1.0, ridge_b=1.0,
            reconstruction=1.0, anchor=True, warm_epochs=30, phase2_epochs=40,
            epoch_frames=15000, blend=2, trust=0.5)
        return replace(c, copies=7, phase1_epochs=10, phase2_epochs=15) if kind == "forecast" else c
    if shape.channels == 2 and not shape.complex:
        # A task does not say that its series is an angle, so any two channels count as one.
        return Config(delays=10, states=13, head_hidden=64)
    if shape.channels > 1:
        return Config(delays=max(1, min(15, 120 // shape.channels)), states=13)
    return Config()


def checked(declared: "Field[Any]", value: Any) -> Any:
    kind: type = type(declared.default)
    if kind is bool:
        valid, wanted = type(value) is bool, "true or false"
    elif kind is str:
        choices = declared.metadata["choices"]
        valid, wanted = value in choices, "one of " + ", ".join(choices)
    else:
        low, high = declared.metadata["range"]
        items = value if type(value) is list else [value]
        types = (int, float) if kind is float else (int,)
        valid = (type(value) is list) == (kind is tuple)
        valid = valid and all(type(v) in types and low <= v <= high for v in items)
        noun = {int: "a whole number", float: "a number", tuple: "a list of whole numbers"}[kind]
        wanted = f"{noun} from {low:g} to {high:g}"
    if not valid:
        raise ValueError(f"{declared.name}: must be {wanted}, got {value!r}")
    return kind(value)


def configure(params: dict[str, Any], kind: str, shape: Shape) -> Config:
    known = {declared.name: declared for declared in fields(Config)}
    for name in params:
        if name not in known:
            raise ValueError(f"unknown parameter {name!r}; choose from {', '.join(known)}")
    c = replace(defaults(kind, shape), **{k: checked(known[k], v) for k, v in params.items()})
    c = c if c.cca else replace(c, states=c.features)
    shortest, neural = c.delays + 2 * c.window + max(c.window, 10), c.operators == "neural"
    for wrong, reason in [
        (shape.length < shortest,
         f"window: {c.window} with {c.delays} delays needs {shortest} frames, got {shape.length}"),
        (c.epoch_frames < shortest,
         f"epoch_frames: must be at least {shortest} for this window and these delays"),
        (c.states > c.features, f"states: must be at most features ({c.features}), got {c.states}"),
        (c.batch < c.window, f"batch: must be at least window ({c.window}), got {c.batch}"),
        (c.codec != "mlp" and not shape.height, f"codec: {c.codec} takes pictures; use mlp"),
        (c.codec != "mlp" and c.delays != 1, f"delays: must be 1 with codec {c.codec}"),
        (c.codec == "conv" and (shape.height % 16 or shape.width % 16),
         "codec: conv needs a height and width that are multiples of 16; dense takes any size"),
        (neural and kind == "spectrum", "operators: neural operators have no eigenvalues"),
        (neural and c.train_psi == "operator", "train_psi: operator needs operators: ridge"),
        (neural and c.schedule == "joint", "schedule: joint needs operators: ridge"),
        (c.long_lag, "long_lag: only the built-in dse refits eigenvalues over a long lag"),
    ]:
        if wrong:
            raise ValueError(reason)
    return c
