"""Which of the scenarios' sites a plan serves, for the check of results.

It shares no code with the search on purpose. Each answer is aligned with ``sites.items``.
"""

import numpy as np

from libc.stdint cimport int64_t


def joined(
    int n_nodes, const int[::1] tails, const int[::1] heads, sources, first_stage, recourse, sites
):
    """Whether the edges join each site to a source, or without any to its scenario's first site."""
    cdef const int64_t[::1] edge_starts = recourse.starts, site_starts = sites.starts
    cdef const int[::1] bought = first_stage, added = recourse.items, nodes = sites.items
    cdef int root, source = sources[0] if len(sources) else -1
    cdef int64_t index, scenario
    result = np.empty(len(nodes), np.bool_)
    cdef unsigned char[::1] is_joined = result.view(np.uint8)

    leaders = np.arange(n_nodes, dtype=np.int32)
    leaders[sources] = source
    cdef int[::1] part = leaders
    for index in range(bought.shape[0]):
        join(&part[0], tails[bought[index]], heads[bought[index]])
    for index in range(n_nodes):
        part[index] = leader(&part[0], <int>index)

    # A scenario joins the parts of the first stage, and then takes only its own edges back.
    cdef int[::1] later = np.arange(n_nodes, dtype=np.int32)
    for scenario in range(site_starts.shape[0] - 1):
        for index in range(edge_starts[scenario], edge_starts[scenario + 1]):
            join(&later[0], part[tails[added[index]]], part[heads[added[index]]])
        for index in range(site_starts[scenario], site_starts[scenario + 1]):
            root = part[source if source >= 0 else nodes[site_starts[scenario]]]
            is_joined[index] = leader(&later[0], part[nodes[index]]) == leader(&later[0], root)
        for index in range(edge_starts[scenario], edge_starts[scenario + 1]):
            later[part[tails[added[index]]]] = part[tails[added[index]]]
            later[part[heads[added[index]]]] = part[heads[added[index]]]
    return result


def covered(int n_sites, members, first_stage, recourse, sites):
    """Whether each site is among the `members` of a resource that its scenario has."""
    cdef const int64_t[::1] member_starts = members.starts
    cdef const int64_t[::1] added_starts = recourse.starts, site_starts = sites.starts
    cdef const int[::1] member = members.items, wanted = sites.items
    cdef const int[::1] bought = first_stage, added = recourse.items
    cdef int64_t index, place, scenario, n_scenarios = site_starts.shape[0] - 1
    result = np.empty(len(wanted), np.bool_)
    cdef unsigned char[::1] is_covered = result.view(np.uint8)

    cdef int64_t[::1] covered_until = np.full(n_sites, -1, np.int64)
    for index in range(bought.shape[0]):
        for place in range(member_starts[bought[index]], member_starts[bought[index] + 1]):
            covered_until[member[place]] = n_scenarios
    for scenario in range(n_scenarios):
        for index in range(added_starts[scenario], added_starts[scenario + 1]):
            for place in range(member_starts[added[index]], member_starts[added[index] + 1]):
                covered_until[member[place]] = max(covered_until[member[place]], scenario)
        for index in range(site_starts[scenario], site_starts[scenario + 1]):
            is_covered[index] = covered_until[wanted[index]] >= scenario
    return result


cdef inline int leader(int* leaders, int node) noexcept:
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


cdef inline void join(int* leaders, int one, int other) noexcept:
    one, other = leader(leaders, one), leader(leaders, other)
    leaders[one] = other
