# A set of small integers that costs what it holds: a bitmap, and a list of its words in use.

from libc.stdint cimport int32_t, uint8_t, uint64_t

from support.array cimport Array
from support.bits cimport bits_set, lowest_bit

cdef struct IndexSet:
    Array[uint64_t] words
    Array[int32_t] used
    Py_ssize_t used_count


cdef inline int reserve_set(IndexSet* members, list owner, Py_ssize_t capacity) except -1:
    members.words.reserve(owner, capacity // 64 + 1)
    members.used.reserve(owner, capacity // 64 + 2)
    return 0


cdef inline void mark(IndexSet* members, Py_ssize_t member) noexcept nogil:
    """Add a member's bit alone, as threads can do at once. `register_marks` must follow."""
    members.words[member >> 6] = members.words[member >> 6] | (<uint64_t>1) << (member & 63)


cdef inline void mark_block(IndexSet* members, Py_ssize_t first, unsigned chosen) noexcept nogil:
    """`mark` some of eight members from a multiple of eight, of which none was marked."""
    (<uint8_t*>members.words.span(first >> 6, 1))[first >> 3 & 7] = <uint8_t>chosen


cdef inline void register_marks(IndexSet* members, Py_ssize_t first,
                                Py_ssize_t count) noexcept nogil:
    """Take in the marks of a range of whole words, in which the set had no member before."""
    cdef Py_ssize_t word, used = members.used_count
    for word in range(first >> 6, (first + count) >> 6):
        members.used[used] = <int32_t>word
        used += members.words[word] != 0
    members.used_count = used


cdef inline void add_if(bint wanted, IndexSet* members, Py_ssize_t member) noexcept nogil:
    """Without a branch. `wanted` is 0 or 1."""
    cdef uint64_t word = members.words[member >> 6]
    members.used[members.used_count] = <int32_t>(member >> 6)
    members.used_count += wanted & (word == 0)
    members.words[member >> 6] = word | (<uint64_t>wanted) << (member & 63)


cdef inline void add(IndexSet* members, Py_ssize_t member) noexcept nogil:
    add_if(True, members, member)


cdef inline void add_word(IndexSet* members, Py_ssize_t word, uint64_t chosen) noexcept nogil:
    """Add some of the 64 members that share a word."""
    members.used[members.used_count] = <int32_t>word
    members.used_count += (members.words[word] == 0) & (chosen != 0)
    members.words[word] = members.words[word] | chosen


cdef inline Py_ssize_t pop(IndexSet* members) noexcept nogil:
    """Remove and return some member, or -1."""
    if not members.used_count:
        return -1
    cdef Py_ssize_t word = members.used[members.used_count - 1]
    cdef uint64_t bits = members.words[word]
    members.words[word] = bits & (bits - 1)
    members.used_count -= not bits & (bits - 1)
    return word * 64 + lowest_bit(bits)


cdef inline Py_ssize_t pop_many(IndexSet* members, Py_ssize_t* out, Py_ssize_t room) noexcept nogil:
    """Remove members, and return how many. There must be `room` for 64 or more."""
    cdef Py_ssize_t word, count = 0, used = members.used_count
    cdef uint64_t bits
    while used and count + 64 <= room:
        used -= 1
        word = members.used[used]
        bits, members.words[word] = members.words[word], 0
        while bits:
            out[count] = word * 64 + lowest_bit(bits)
            count, bits = count + 1, bits & (bits - 1)
    members.used_count = used
    return count


cdef inline Py_ssize_t pop_all(IndexSet* members, Array[Py_ssize_t] out) noexcept nogil:
    """Remove all members, and return how many. If they are many, they come in ascending order."""
    cdef bint in_order = 8 * members.used_count > members.words.size
    cdef Py_ssize_t k, word, count = 0
    cdef uint64_t bits
    for k in range(members.words.size if in_order else members.used_count):
        word = k if in_order else members.used[k]
        bits, members.words[word] = members.words[word], 0
        while bits:
            out[count] = word * 64 + lowest_bit(bits)
            count, bits = count + 1, bits & (bits - 1)
    members.used_count = 0
    return count


cdef inline void move_members(IndexSet* source, IndexSet* target) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(source.used_count):
        add_word(target, source.used[k], source.words[source.used[k]])
    clear(source)


cdef inline void clear(IndexSet* members) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(members.used_count):
        members.words[members.used[k]] = 0
    members.used_count = 0


cdef inline Py_ssize_t size_of(const IndexSet* members) noexcept nogil:
    cdef Py_ssize_t k, size = 0
    for k in range(members.used_count):
        size += bits_set(members.words[members.used[k]])
    return size
