"""What is known of the reference face's expressions, by the ARKit names of their shapes."""

import re

# A relaxed face has none of these, and cannot have less: a smile, an open jaw and lowered lids.
ONE_WAY_EXPRESSIONS = tuple(map(re.compile, ("Smile", "jawOpen", "Blink")))
# Relaxed brows lie between these.
TWO_WAY_EXPRESSIONS = tuple(map(re.compile, ("browInner", "browOuter", "browDown")))
# Shapes that mostly undo others, and that nobody holds for long.
SELDOM_HELD = re.compile("Wide|Close|Press|Roll|Shrug|Forward|Dimple")
