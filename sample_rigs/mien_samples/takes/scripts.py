"""What is said and done in each take. `acting` explains the cues."""

HELLO = """
    _ _ [bright] _ hello _ [warm] * _ i am mien [beam] _ _ _
    [doubt] move your face * _ [bright] and i will [warm] move mine _
    [wink] _ _ [beam] _ _ [warm] * _ [rest] _ _
"""
RANGE = """
    _ _ [shock] _ _ [rest] * _ [beam] _ _ [kiss] _ _ [rest] _ [scowl] _ _ [sad] _ _ [rest] * _
    [left] _ _ [right] _ _ [rest] _ [puff] _ _ [hoot] _ _ [wince] _ _ [rest] _ [tight] _ _ [jut] _ _
    [snarl] _ _ [rest] _ [wink] _ _ [doubt] _ _ [rest] * _ five people saw [bright] my blue boat [warm] * _
    we move [rest] very slowly _ _
"""
RAW = "_ _ [warm] please find [bright] my face * _ [shock] _ _ [sad] we lost a bit [beam] _ _ [rest] * _ _"
SPEECH_TRAIN = """
    _ _ five people saw my blue boat _ _ we walk home very slowly _ _ how many moon maps are left _
    please keep your best hat safe _ _ _ who made all of my food _ wait for me before you move _ _
    a warm smile will help _ _ now look up and speak _ why not stop here today _ _ _
    i like a bit more time _ four men swim far away _ _
"""
SPEECH_LINE = "_ _ hello _ _ now i speak _ and my lips move _ _"
STYLE = """
    _ _ we made it home * _ _ look who i saw today _ * _ you ate all of my food _ _
    * now we will see _ why are you here * _ _
"""
