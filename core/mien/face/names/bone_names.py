"""What the usual skeletons call the head and the eyes."""

from collections import Counter

from .shape_names import name_words, side_of

# Words that say whose bone it is, and not which: Mixamo, VRM, Biped, Character Creator, Unreal, Rigify.
_MAKERS = {"mixamorig", "j", "bip", "adj", "c", "face", "cc", "base", "facial", "valve", "biped"}
_MAKERS |= {"x", "m", "b", "bn", "bone", "jnt", "joint", "character", "fk", "ctrl", "geo", "mesh"}
_MECHANISMS = {"def", "org", "mch"}  # these follow a control, which is the one to key
_STEMS = {"head": "head", "頭": "head", "eye": "eye", "eyeball": "eye", "目": "eye"}
_JAPANESE_SIDES = str.maketrans({"左": "L ", "右": "R "})


def rank_names(names: tuple[str, ...]) -> dict[str, list[str]]:
    """Return, for each of `names.PARTS` that some name stands for, those names, the likeliest first."""
    ranked: dict[str, list[tuple[int, int, str]]] = {}
    for order, (name, words) in enumerate(zip(names, _own_words(names), strict=True)):
        sides = "".join(map(side_of, words))
        rest = [word for word in words if not side_of(word) and word not in _MAKERS | _MECHANISMS]
        # One unknown word in front is taken for the character's name, as in `Hero_Head`.
        for doubt in (0, 1):
            part = _part(_STEMS.get("".join(rest[doubt:])), sides)
            if part and not (doubt and rest[0] in ("fore", "top", "upper", "lower", "target", "aim")):
                rank = 2 * doubt + bool(_MECHANISMS.intersection(words))
                ranked.setdefault(part, []).append((rank, order, name))
    return {part: [name for *_, name in sorted(found)] for part, found in ranked.items()}


def _own_words(names: tuple[str, ...]) -> list[list[str]]:
    """Return each name's words, without numbers or an ending that most share, as in `head_Armature`."""
    endings = Counter(name.rpartition("_")[2] for name in names if "_" in name)
    for ending, count in endings.most_common(1):
        telling = any(word in _STEMS or side_of(word) for word in name_words(ending))
        if count > max(len(names) / 2, 1) and not telling:
            names = tuple(name.removesuffix(f"_{ending}") for name in names)
    worded = (name_words(name.translate(_JAPANESE_SIDES)) for name in names)
    return [[word for word in words if not word.isdigit()] for words in worded]


def _part(stem: str | None, sides: str) -> str | None:
    return {("head", ""): "head", ("eye", "L"): "left_eye", ("eye", "R"): "right_eye"}.get(
        (stem or "", sides)
    )
