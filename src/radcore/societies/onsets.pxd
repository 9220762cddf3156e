# The step after which each agent was first radical. A flag that falls again within a step does not
# count.

from libc.stdint cimport int64_t, uint64_t

from support.array cimport Array
from support.bits cimport lowest_bit
from support.index_set cimport IndexSet

cdef enum:
    NEVER = -1

cdef struct Onsets:
    Array[int64_t] step  # by cell; empty unless they are kept
    int64_t now          # the count of steps once the present one has ended


cdef inline void note_onset(Onsets onsets, Py_ssize_t i) noexcept nogil:
    """An agent is about to flip. One without an onset began this step as a non-radical."""
    cdef int64_t step = onsets.step[i]
    if step == NEVER or step == onsets.now:
        onsets.step[i] = onsets.now if step == NEVER else <int64_t>NEVER


cdef inline void note_onsets_in(Onsets onsets, const IndexSet* flipping) noexcept nogil:
    cdef Py_ssize_t k, word
    cdef uint64_t members
    for k in range(flipping.used_count):
        word = flipping.used[k]
        members = flipping.words[word]
        while members:
            note_onset(onsets, word * 64 + lowest_bit(members))
            members &= members - 1
