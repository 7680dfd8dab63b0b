"""Put lip-sync's part of whisper-tiny in the wheel, so that an installed Mien needs no network."""

import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class SpeechEncoderHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # which reads the user's cache
            return
        core = Path(self.root, "core").resolve()
        sys.path.insert(0, str(core))
        from mien.speech.whisper_weights import BUNDLED, weights_file

        build_data["force_include"][str(weights_file())] = BUNDLED.relative_to(core).as_posix()
