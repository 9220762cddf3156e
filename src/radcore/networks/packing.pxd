# Copies agents from the order of their nodes into the cells of some stacks, and back.

from libc.stdint cimport int32_t

from model.assumptions cimport radicals_ignore_flags
from model.rules cimport Rules, Targeted
from networks.run cimport LINK_COST, MARKS_FOR_STACK, STACK_COST, NetworkRun
from networks.stacks cimport EMPTY, Stacks, padding_cell
from networks.sums cimport Packed
from skipping.bounds cimport ROUNDING, influence_as_parabola, size_of_all_influence
from societies.agents cimport PRESENT, Agents, Trait, is_radical
from societies.flagged cimport has_flag, toggled_if
from support.array cimport Array
from support.index_set cimport reserve_set
from support.pack cimport PACK


cdef inline int reserve_trait(Trait* trait, Py_ssize_t cells, list owner) except -1:
    return trait.by_cell.reserve(owner, cells) if trait.by_cell.size else 0


cdef inline int pack_targeted(Packed* packed, list owner) except -1:
    """Give the packed agents rules of their own, which say by cell who is reached."""
    cdef const Rules* given = packed.rules.by_topic
    cdef Array[int32_t] node = packed.links.node
    cdef Array[Rules] by_topic
    cdef Array[Targeted] targeted
    cdef Py_ssize_t topic, k, cell
    by_topic.reserve(owner, packed.agents.topics.size)
    for topic in range(by_topic.size):
        targeted.reserve(owner, given.targeted_count)
        by_topic[topic] = given[topic]
        by_topic[topic].targeted, by_topic[topic].by_topic = targeted.items, by_topic.items
        for k in range(targeted.size):
            targeted[k] = given[topic].targeted[k]
            if topic:
                targeted[k].reached = by_topic[0].targeted[k].reached
                continue
            targeted[k].reached.reserve(owner, packed.links.cells)
            for cell in range(padding_cell(&packed.links)):
                if node[cell] != EMPTY:
                    targeted[k].reached[cell] = given.targeted[k].reached[node[cell]]
    packed.rules = by_topic[0]
    return 0


cdef inline int reserve_packing(NetworkRun* run, const Stacks* links, list owner) except -1:
    cdef Packed* packed = &run.packed
    cdef Agents* agents = &packed.agents
    cdef Py_ssize_t k, cells = padding_cell(links), stacks = links.stacks.size
    packed.links, packed.rules, packed.reactions = links[0], run.rules, run.rules.reactions[0]
    agents[0] = run.agents
    agents.topics.reserve(owner, run.agents.topics.size)
    for k in range(agents.topics.size):
        agents.topics[k] = run.agents.topics[k]
        agents.topics[k].belief.reserve(owner, links.cells)
    agents.belief = agents.topics[0].belief
    if run.rules.targeted_count:
        pack_targeted(packed, owner)
    agents.state.reserve(owner, links.cells)
    reserve_trait(&agents.pacify_below, cells, owner)
    reserve_trait(&agents.radicalize_above, cells, owner)
    reserve_trait(&agents.openness, cells, owner)
    packed.drift.reserve(owner, agents.topics.size * cells)
    packed.influence.reserve(owner, agents.topics.size)
    for k in range(agents.topics.size):
        packed.influence[k] = influence_as_parabola(&run.rules.by_topic[k])
        packed.influence[k].offset += ROUNDING * size_of_all_influence(&run.rules)
    run.listed.reserve(owner, stacks)
    run.seems_calm.reserve(owner, stacks)
    run.findings.reserve(owner, run.team.helpers.size + 1)
    run.regions.reserve(owner, run.findings.size)
    for k in range(run.findings.size):
        run.findings[k].flipping.reserve(owner, stacks)
        reserve_set(&run.findings[k].outdated, owner, links.cells // PACK)
    run.route.seems_calm = run.seems_calm.items
    run.route.radicals_ignore_flags = radicals_ignore_flags(&run.rules)
    run.stack_cost = (STACK_COST + LINK_COST * links.to.size // max(stacks, 1)) * agents.topics.size
    run.is_all_outdated = True
    run.route.most_marks = MARKS_FOR_STACK * stacks
    return 0


cdef inline void copy_to_cells(Array[double] by_node, Array[int32_t] node,
                               Array[double] by_cell) noexcept nogil:
    cdef Py_ssize_t cell
    for cell in range(by_cell.size if by_node.size else 0):
        if node[cell] != EMPTY:
            by_cell[cell] = by_node[node[cell]]


cdef inline void pack_agents(NetworkRun* run) noexcept nogil:
    """Into the room that `reserve_packing` has made."""
    cdef const Agents* agents = &run.agents
    cdef const Agents* cells = &run.packed.agents
    cdef Array[int32_t] node = run.packed.links.node
    cdef Py_ssize_t k
    for k in range(agents.topics.size):
        copy_to_cells(agents.topics[k].belief, node, cells.topics[k].belief)
    copy_to_cells(agents.pacify_below.by_cell, node, cells.pacify_below.by_cell)
    copy_to_cells(agents.radicalize_above.by_cell, node, cells.radicalize_above.by_cell)
    copy_to_cells(agents.openness.by_cell, node, cells.openness.by_cell)
    for k in range(cells.belief.size):
        if node[k] != EMPTY:
            cells.belief[k] = toggled_if(is_radical(agents, node[k]), cells.belief[k])


cdef inline void unpack_agents(NetworkRun* run) noexcept nogil:
    cdef Agents agents = run.agents, cells = run.packed.agents
    cdef Array[int32_t] node = run.packed.links.node
    cdef Py_ssize_t cell, topic
    cdef bint radical
    for cell in range(padding_cell(&run.packed.links)):
        if node[cell] != EMPTY:
            radical = has_flag(&cells.belief[cell])
            agents.belief[node[cell]] = toggled_if(radical, cells.belief[cell])
            agents.state[node[cell]] = PRESENT | radical
            for topic in range(1, agents.topics.size):
                agents.topics[topic].belief[node[cell]] = cells.topics[topic].belief[cell]
