# A lattice: rows padded to whole blocks, ringed by *ghost cells*, which copy the opposite edges.
#
# An agent's links are numbered in reading order, and have a bit each in a byte:   0 1 2
#                                                                                  3 . 4
#                                                                                  5 6 7
#
# An agent's *dissent* marks the links on which the paper's k is −1: for a non-radical those to
# radicals, and for a radical those to opponents. Under any other k it marks radicals for both.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from model.belief cimport IS_BLUE, IS_RADICAL, IS_RED, agreement, kind_of, repelled_by
from societies.agents cimport BLOCK, RADICAL, Agents, has_several_topics, is_radical, reserve_agents
from support.array cimport Array
from support.bits cimport bits_from, if_any, marks_from, marks_of
from support.pack cimport PACK, lanes, load, pack, scattered

cdef enum:
    # Above and below the agents: a row of ghost cells, and a spare one that vector loads may touch.
    MARGIN = 2

cdef struct Lattice:
    Array[uint8_t] dissent
    Array[uint8_t] closed     # the links that a map or a wall removes; empty on a whole torus
    Array[uint8_t] opponents  # the links to those; kept on the flat path, with several topics
    Py_ssize_t rows
    Py_ssize_t cols
    Py_ssize_t stride
    bint looks_up_rates       # unless `rates_follow_dissent`
    bint radicals_heed_flags  # unless `radicals_ignore_flags`

# The far ends of one agent's open links, each of which leads back too.
cdef struct Links:
    Py_ssize_t count
    int32_t[8] to


cdef inline int lay_out(Lattice* lattice, Agents* agents, list owner, Py_ssize_t rows,
                        Py_ssize_t cols, Array[double] weights) except -1:
    lattice.rows, lattice.cols = rows, cols
    lattice.stride = (cols + 2 + BLOCK - 1) // BLOCK * BLOCK
    reserve_agents(agents, owner, (rows + 2 * MARGIN) * lattice.stride, weights)
    lattice.dissent.reserve(owner, agents.cells)
    if has_several_topics(agents):
        lattice.opponents.reserve(owner, agents.cells)
    return 0


cdef inline Py_ssize_t first_in_row(const Lattice* lattice, Py_ssize_t row) noexcept nogil:
    return (row + MARGIN) * lattice.stride + 1


cdef inline Py_ssize_t clip_to_rows(const Lattice* lattice, Py_ssize_t* first,
                                    Py_ssize_t count) noexcept nogil:
    """Narrow a range of cells to the rows of agents, and return how many are left."""
    cdef Py_ssize_t start = MARGIN * lattice.stride, end = start + lattice.rows * lattice.stride
    cdef Py_ssize_t stop = min(first[0] + count, end)
    first[0] = min(max(first[0], start), end)
    return max(stop - first[0], 0)


cdef inline unsigned closed_at(const Lattice* lattice, Py_ssize_t i) noexcept nogil:
    return lattice.closed[i] if lattice.closed.size else 0


cdef inline void around(const Lattice* lattice, Py_ssize_t i, int32_t* to) noexcept nogil:
    """The eight cells around an agent, last link first: the order in which the oracle sums."""
    cdef int32_t here = <int32_t>i, stride = <int32_t>lattice.stride, cols = <int32_t>lattice.cols
    cdef int32_t row = <uint32_t>here // <uint32_t>stride, col = here - row * stride
    cdef int32_t across = <int32_t>(lattice.rows - 1) * stride
    cdef int32_t above = here + across if row == MARGIN else here - stride
    cdef int32_t below = here - across if row == MARGIN + lattice.rows - 1 else here + stride
    cdef int32_t left = cols - 1 if col == 1 else -1
    cdef int32_t right = 1 - cols if col == cols else 1
    to[0], to[1], to[2] = below + right, below, below + left
    to[3], to[4] = here + right, here + left
    to[5], to[6], to[7] = above + right, above, above + left


cdef inline void links_of(const Lattice* lattice, Py_ssize_t i, Links* links) noexcept nogil:
    cdef unsigned closed = closed_at(lattice, i)
    cdef Py_ssize_t k, count = 8
    around(lattice, i, links.to)
    if closed:
        count = 0
        for k in range(8):
            links.to[count] = links.to[k]
            count += ~closed >> (7 - k) & 1
    links.count = count


cdef inline uint64_t states_around(const Agents* agents, const int32_t* to) noexcept nogil:
    """A byte for each link, in reading order."""
    cdef uint64_t states = 0
    cdef Py_ssize_t k
    for k in range(8):
        states |= <uint64_t>agents.state[to[7 - k]] << 8 * k
    return states


cdef inline scattered far_ends(const int32_t* to, Py_ssize_t part) noexcept nogil:
    """Those of one pack of links, in reading order."""
    cdef scattered cells
    cdef Py_ssize_t lane
    for lane in range(PACK):
        cells.cell[lane] = to[7 - part * PACK - lane]
    return cells


cdef inline uint8_t opponents_of(const Agents* agents, Py_ssize_t i,
                                 const int32_t* to) noexcept nogil:
    cdef unsigned found = 0
    cdef Py_ssize_t part, topic
    cdef Array[double] belief
    cdef pack agreements
    for part in range(8 // PACK):
        agreements = pack(0)
        for topic in range(agents.topics.size):
            belief = agents.topics[topic].belief
            agreements = agreements + agreement(
                agents.topics[topic].weight, pack(belief[i]), load(belief, far_ends(to, part)))
        found |= lanes(agreements < pack(0)) << part * PACK
    return <uint8_t>found


cdef inline uint8_t dissent_from(const Lattice* lattice, const Agents* agents, Py_ssize_t i,
                                 const int32_t* to, uint64_t states) noexcept nogil:
    if lattice.looks_up_rates:
        return bits_from(marks_of(states, RADICAL))
    if has_several_topics(agents) and is_radical(agents, i):
        return opponents_of(agents, i, to)
    cdef uint8_t repelling_kinds = repelled_by(kind_of(is_radical(agents, i), agents.belief[i]))
    cdef unsigned reds = 0, blues = 0
    cdef Py_ssize_t part
    cdef pack beliefs
    for part in range(8 // PACK):
        beliefs = load(agents.belief, far_ends(to, part))
        reds |= lanes(pack(0) < beliefs) << part * PACK
        blues |= lanes(beliefs < pack(0)) << part * PACK
    return (if_any(repelling_kinds, IS_RADICAL, bits_from(marks_of(states, RADICAL)))
            | if_any(repelling_kinds, IS_RED, reds) | if_any(repelling_kinds, IS_BLUE, blues))


cdef inline void note_dissent(Lattice* lattice, const Agents* agents, Py_ssize_t i) noexcept nogil:
    """Store i's dissent, which holds until a flag or a sect changes nearby."""
    cdef int32_t[8] to
    around(lattice, i, to)
    lattice.dissent[i] = <uint8_t>(
        dissent_from(lattice, agents, i, to, states_around(agents, to)) & ~closed_at(lattice, i))


cdef inline uint64_t note_flip(const Lattice* lattice, const Agents* agents, Py_ssize_t i,
                               const int32_t* to, uint64_t states) noexcept nogil:
    """Renew an agent's dissent, and that of the neighbours who heed its flag. Mark those."""
    cdef uint8_t closed = <uint8_t>closed_at(lattice, i)
    cdef uint64_t concerned = marks_of(
        ~states | -<uint64_t>lattice.radicals_heed_flags, RADICAL) & ~marks_from(closed)
    # Link k, seen from its far end, is link 7 − k.
    cdef uint64_t toggled = concerned * 255 & 0x0102040810204080ULL
    cdef Py_ssize_t k
    lattice.dissent[i] = dissent_from(lattice, agents, i, to, states) & ~closed
    for k in range(8):
        lattice.dissent[to[7 - k]] = lattice.dissent[to[7 - k]] ^ <uint8_t>(toggled >> 8 * k)
    return concerned


cdef inline Py_ssize_t ghosts_of(const Lattice* lattice, Py_ssize_t i, int32_t* out) noexcept nogil:
    """List the ghost cells that copy an agent, and return how many: up to three."""
    cdef Py_ssize_t row = i // lattice.stride - MARGIN, col = i % lattice.stride - 1, count = 0
    cdef Py_ssize_t across = lattice.cols * (<int>(col == 0) - <int>(col == lattice.cols - 1))
    cdef Py_ssize_t down = lattice.rows * (<int>(row == 0) - <int>(row == lattice.rows - 1))
    if across:
        out[count], count = <int32_t>(i + across), count + 1
    if down:
        out[count], count = <int32_t>(i + down * lattice.stride), count + 1
    if across and down:
        out[count], count = <int32_t>(i + down * lattice.stride + across), count + 1
    return count


cdef inline void copy_row(const Lattice* lattice, Array[double] belief, Py_ssize_t source,
                          Py_ssize_t target, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    """Copy the part of a row that lies in [first, stop), and both of its ends."""
    cdef Py_ssize_t start = source * lattice.stride, shift = (target - source) * lattice.stride
    cdef Py_ssize_t end = start + lattice.cols + 1
    belief[start + shift] = belief[start]
    belief[end + shift] = belief[end]
    first, stop = max(first, start), min(stop, end)
    if first < stop:
        memcpy(belief.span(first + shift, stop - first), belief.span(first, stop - first),
               (stop - first) * sizeof(double))


cdef inline void copy_sides(const Lattice* lattice, Array[double] belief, Py_ssize_t top,
                            Py_ssize_t stop) noexcept nogil:
    """Bring the ghost cells at both ends of some rows up to date."""
    cdef Py_ssize_t row, stride = lattice.stride, cols = lattice.cols
    for row in range(max(top, <Py_ssize_t>MARGIN), min(stop, MARGIN + lattice.rows)):
        belief[row * stride] = belief[row * stride + cols]
        belief[row * stride + cols + 1] = belief[row * stride + 1]


cdef inline void copy_top_and_bottom(const Lattice* lattice, Array[double] belief, Py_ssize_t first,
                                     Py_ssize_t stop) noexcept nogil:
    """Bring the ghost cells of the first and last row up to date, after their sides."""
    cdef Py_ssize_t stride = lattice.stride, last = MARGIN + lattice.rows - 1
    if first < (MARGIN + 1) * stride:
        copy_row(lattice, belief, MARGIN, last + 1, first, stop)
    if stop > last * stride:
        copy_row(lattice, belief, last, MARGIN - 1, first, stop)


cdef inline void copy_edges(const Lattice* lattice, Array[double] belief, Py_ssize_t first,
                            Py_ssize_t stop) noexcept nogil:
    copy_sides(lattice, belief, first // lattice.stride, (stop - 1) // lattice.stride + 1)
    copy_top_and_bottom(lattice, belief, first, stop)
