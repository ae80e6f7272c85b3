from evfw.arrays import Indices, Mask, Ragged

def joined(
    n_nodes: int,
    tails: Indices,
    heads: Indices,
    sources: Indices,
    first_stage: Indices,
    recourse: Ragged,
    sites: Ragged,
) -> Mask: ...
def covered(
    n_sites: int, members: Ragged, first_stage: Indices, recourse: Ragged, sites: Ragged
) -> Mask: ...
