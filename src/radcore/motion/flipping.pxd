# Changes the flags of a set of agents, and renews the dissent that depends on them.
#
# Invariant: afterwards the dissent of all who heed flags fits them, and each non-radical who can
# flip in the next pass is `provoked`.

from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from skipping.marks cimport DISTURBED, SHORTLISTED, UNPROVEN, WATCHED
from skipping.planner cimport Plan, raise_duty
from societies.agents cimport BLOCK, CHUNK, RADICAL, Agents, is_radical, toggle
from societies.kinds cimport copy_kinds_to_edges, find_dissent
from societies.lattice cimport Lattice, around, clip_to_rows, note_flip, states_around
from societies.society cimport Society
from support.bits cimport (
    bits_set, eight_bytes, flagged_bytes, if_any, marks_from, marks_of, pop_mark,
)
from support.index_set cimport IndexSet, add, add_word, clear, pop

cdef enum:
    JUST_RAISED = WATCHED | UNPROVEN | DISTURBED


cdef inline Py_ssize_t flip_watched(Society* society, Plan* plan, IndexSet* flipping,
                                    IndexSet* provoked) noexcept nogil:
    """For the listed path."""
    # Copies, which stay in registers while bytes are stored.
    cdef Agents agents = society.agents
    cdef Lattice lattice = society.lattice
    cdef IndexSet waiting = flipping[0]
    cdef int32_t[8] to
    cdef uint64_t states, concerned, marks
    cdef Py_ssize_t i, changed = 0
    while (i := pop(&waiting)) >= 0:
        changed += 1
        toggle(&agents, i)
        around(&lattice, i, to)
        states = states_around(&agents, to)
        concerned = note_flip(&lattice, &agents, i, to, states)
        # Where flags chatter, these duties were raised a moment ago.
        if (concerned * JUST_RAISED & ~states) | (JUST_RAISED & ~agents.state[i]):
            raise_duty(plan, &society.agents, i, WATCHED)
            marks = concerned
            while marks:
                raise_duty(plan, &society.agents, to[7 - pop_mark(&marks)], WATCHED)
        marks = concerned * <uint8_t>is_radical(&agents, i)
        while marks:
            add(provoked, to[7 - pop_mark(&marks)])
    flipping.used_count, society.agents.radicals = 0, agents.radicals
    return changed


cdef inline void flip_singly(Society* society, IndexSet* flipping,
                             IndexSet* provoked) noexcept nogil:
    """For the flat path, when few flip. Only the shortlisted can be provoked."""
    cdef Agents* agents = &society.agents
    cdef int32_t[8] to
    cdef uint64_t states, marks
    cdef Py_ssize_t i
    while (i := pop(flipping)) >= 0:
        toggle(agents, i)
        around(&society.lattice, i, to)
        states = states_around(agents, to)
        marks = note_flip(&society.lattice, agents, i, to, states) & marks_of(states, SHORTLISTED)
        marks *= <uint8_t>is_radical(agents, i)
        while marks:
            add(provoked, to[7 - pop_mark(&marks)])


cdef inline void renew_all_dissent(const Society* society, const IndexSet* flipped,
                                   IndexSet* provoked) noexcept nogil:
    """Provoke the shortlisted who gain a radical neighbour, unless they have just `flipped`."""
    cdef uint8_t[CHUNK] found, gained
    cdef const uint8_t* state
    cdef uint8_t* dissent
    cdef Py_ssize_t chunk, first, count, skipped, k, word
    copy_kinds_to_edges(&society.lattice, &society.agents)
    for chunk in range(society.agents.cells // CHUNK):
        first = chunk * CHUNK
        count = clip_to_rows(&society.lattice, &first, CHUNK)
        if not count:
            continue
        find_dissent(&society.lattice, &society.agents, first, count, found)
        state = society.agents.state.span(first, count)
        dissent = society.lattice.dissent.span(first, count)
        # Cells before and after the rows may share a word with them.
        skipped, word = first % 64, first // 64
        memset(gained, 0, 64)
        memset(gained + (skipped + count - 1) // 64 * 64, 0, 64)
        for k in range(count):
            gained[skipped + k] = if_any(
                found[k], ~dissent[k], if_any(~state[k], RADICAL, state[k]))
            dissent[k] = found[k]
        for k in range((skipped + count + 63) // 64):
            add_word(provoked, word + k,
                     flagged_bytes(gained + k * 64, SHORTLISTED) & ~flipped.words[word + k])


cdef inline void flip_in_bulk(Society* society, IndexSet* flipping,
                              IndexSet* provoked) noexcept nogil:
    """For the flat path, when many flip."""
    cdef Py_ssize_t k, block, gain = 0
    cdef uint64_t word, states
    cdef uint8_t* state
    for k in range(flipping.used_count):
        word = flipping.words[flipping.used[k]]
        state = society.agents.state.span(<Py_ssize_t>flipping.used[k] * 64, 64)
        gain += bits_set(word) - 2 * bits_set(word & flagged_bytes(state, RADICAL))
        for block in range(64 // BLOCK):
            states = eight_bytes(state + block * BLOCK)
            states ^= RADICAL * marks_from(<uint8_t>(word >> block * BLOCK))
            memcpy(state + block * BLOCK, &states, BLOCK)
    society.agents.radicals += gain
    renew_all_dissent(society, flipping, provoked)
    clear(flipping)
