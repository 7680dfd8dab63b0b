"""The endings of take files. They stand apart from the formats so that Blender can start without NumPy."""

# For file browsers. Reading goes by content.
TAKE_ENDINGS = (".c3d", ".trc", ".csv", ".tsv", ".txt", ".json", ".bvh", ".fbx", ".wav")
WRITTEN_AS = {"markers": (".c3d", ".trc", ".csv"), "weights": (".csv",), "audio": (".wav",)}
ACTOR_ENDING = ".actor"
JOURNAL_ENDING = ".journal"
