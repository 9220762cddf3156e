# The hot loops on a network. A *visit* to a stack finds who would flip, and from the same loads the
# drifts for the next step. It changes no belief, so threads can take any stacks.

from libc.stdint cimport int64_t, uint8_t

from model.belief cimport moved
from model.rules cimport Rules
from networks.calm cimport visit_while_calm
from networks.stacks cimport Neighbours, Stack, in_neighbours_of, padding_cell
from networks.sums cimport (
    General, Hub, Own, Packed, Sums, Unweighted, Weighted, add_stack, load_own, store_drifts,
    variant, would_flip,
)
from skipping.bounds cimport Parabola
from societies.agents cimport Trait, has_several_topics, traits_at
from societies.flagged cimport belief_in, has_flag, with_flag_of
from support.array cimport Array
from support.bits cimport lowest_bit
from support.index_set cimport IndexSet, add, add_if
from support.pack cimport PACK, load, pack, store

# The loops are built apart for runs with a targeted institution, which takes registers from them.
ctypedef char NoneTargeted
ctypedef short SomeTargeted
ctypedef fused targeting:
    NoneTargeted
    SomeTargeted

# What one thread has found in a pass.
cdef struct Findings:
    Array[int64_t] flipping  # a stack's number, and in the lowest byte its lanes
    Py_ssize_t count
    IndexSet outdated        # the stacks whose sums those flips change
    Py_ssize_t marks         # links followed to find them
    uint8_t[64] padding      # keeps the next thread's out of this cache line

# The stacks that a pass visits.
cdef struct Route:
    const Py_ssize_t* stacks  # NULL for all
    uint8_t* seems_calm       # by stack: whether the calm sums are worth a try
    Py_ssize_t most_marks     # beyond which all stacks count as outdated
    bint radicals_ignore_flags


cdef inline void outdate_in_neighbours(const Packed* packed, Py_ssize_t cell, bint but_radicals,
                                       IndexSet* outdated) noexcept nogil:
    cdef Neighbours near = in_neighbours_of(&packed.links, cell)
    cdef IndexSet stacks = outdated[0]  # a copy, which stays in registers
    cdef Py_ssize_t k, other
    for k in range(near.count):
        other = near.cells[k * near.stride]
        add_if((other < padding_cell(&packed.links))
               & ~(but_radicals & has_flag(&packed.agents.belief[other])),
               &stacks, <size_t>other // PACK)
    outdated.used_count = stacks.used_count


cdef inline void note_flips(const Packed* packed, const Route* route, Py_ssize_t at,
                            unsigned flipping, Findings* found) noexcept nogil:
    cdef Py_ssize_t cell
    found.flipping[found.count] = at << 8 | flipping
    found.count += 1
    add(&found.outdated, at)
    while flipping and found.marks <= route.most_marks:
        cell, flipping = at * PACK + lowest_bit(flipping), flipping & (flipping - 1)
        found.marks += in_neighbours_of(&packed.links, cell).count
        if found.marks <= route.most_marks:
            outdate_in_neighbours(packed, cell, route.radicals_ignore_flags, &found.outdated)


cdef inline unsigned visit(variant kind, const Packed* packed, Py_ssize_t at) noexcept nogil:
    """Store a stack's drifts, and return the lanes that would flip."""
    cdef Stack stack = packed.links.stacks[at]
    cdef Own own
    cdef Sums sums
    load_own(kind, packed, at, &own)
    add_stack(kind, packed, &own, &stack, False, &sums)
    store_drifts(kind, packed, &own, &sums, at)
    return would_flip(kind, packed, &own, at, sums.strains)


cdef inline void visit_each(variant kind, targeting reach, const Packed* packed,
                            const Route* route, Py_ssize_t first, Py_ssize_t stop,
                            Findings* found) noexcept nogil:
    # Copies, which no store can seem to change.
    cdef Packed copy = packed[0]
    cdef Parabola influence = packed.influence[0]
    if variant is not General:
        copy.influence.items = &influence
    if targeting is NoneTargeted:
        copy.rules.targeted_count = 0
    cdef Py_ssize_t at, position = first
    cdef unsigned flipping
    while position < stop:
        if not route.stacks and route.seems_calm[position]:
            position = visit_while_calm(kind, &copy, route.seems_calm, position, stop)
            if position == stop:
                return
        at = route.stacks[position] if route.stacks else position
        route.seems_calm[at], position = False, position + 1
        if variant is not General and at < packed.links.hubs:
            flipping = visit(<Hub>0, packed, at)
        else:
            flipping = visit(kind, &copy, at)
        if flipping:
            note_flips(packed, route, at, flipping, found)


cdef inline void visit_by_variant(targeting reach, const Packed* packed, const Route* route,
                                  Py_ssize_t first, Py_ssize_t stop,
                                  Findings* found) noexcept nogil:
    if has_several_topics(&packed.agents):
        visit_each(<General>0, reach, packed, route, first, stop, found)
    elif packed.links.weight.size:
        visit_each(<Weighted>0, reach, packed, route, first, stop, found)
    else:
        visit_each(<Unweighted>0, reach, packed, route, first, stop, found)


cdef inline void visit_stretch(const Packed* packed, const Route* route, Py_ssize_t first,
                               Py_ssize_t stop, Findings* found) noexcept nogil:
    """Visit the stacks at some positions of a route."""
    if packed.rules.targeted_count:
        visit_by_variant(<SomeTargeted>0, packed, route, first, stop, found)
    else:
        visit_by_variant(<NoneTargeted>0, packed, route, first, stop, found)


cdef inline void move_stretch(const Packed* packed, double dt, Py_ssize_t first,
                              Py_ssize_t stop) noexcept nogil:
    """Step the beliefs of some stacks by their drifts."""
    cdef Trait openness = packed.agents.openness
    cdef Py_ssize_t topic, at, cells = padding_cell(&packed.links)
    cdef double* belief
    cdef const double* drift
    cdef Rules rules
    cdef pack flagged
    for topic in range(packed.agents.topics.size):
        rules = packed.rules.by_topic[topic]
        rules.dt = dt
        belief = packed.agents.topics[topic].belief.span(0, cells)
        drift = packed.drift.span(topic * cells, cells)
        for at in range(first, stop):
            flagged = load(belief + at * PACK)
            store(belief + at * PACK, with_flag_of(flagged, moved(
                &rules, belief_in(flagged), load(drift + at * PACK),
                traits_at(&openness, at * PACK), at * PACK)))
