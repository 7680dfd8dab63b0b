"""The endings of take files. They stand apart from the formats so that Blender can start without NumPy."""

# For file browsers. Reading goes by content.
TAKE_ENDINGS = (
    ".c3d", ".trc", ".csv", ".tsv", ".txt", ".json", ".jsonl", ".marks", ".bvh", ".vmd", ".pgo", ".wav",
)  # fmt: skip
SOUND_ENDINGS = (".mp3", ".ogg", ".opus", ".flac", ".m4a", ".aac", ".aif", ".aiff")  # which Blender decodes
SCENE_ENDINGS = (".fbx", ".glb", ".gltf")  # whose shapes may be animated
# Blender's own list of movies, and a phone's. An .ogg file is taken for sound.
VIDEO_ENDINGS = (
    ".mp4", ".mov", ".m4v", ".mkv", ".webm", ".avi", ".mpg", ".mpeg", ".mts", ".m2ts", ".ts", ".mxf", ".wmv",
    ".ogv", ".flv", ".gif", ".dv", ".vob", ".3gp", ".m2t", ".m2v", ".mpg2", ".mv", ".avs", ".flc", ".r3d",
    ".divx", ".xvid", ".movie",
)  # fmt: skip
# As `formats.registry.WRITERS` has them. The first is the usual one.
WRITTEN_AS = {"markers": (".c3d", ".trc", ".csv"), "weights": (".csv",), "audio": (".wav",)}
MODEL_ENDING = ".mien"
RIG_ENDING = ".npz"
ACTOR_ENDING = ".actor"
JOURNAL_ENDING = ".journal"
