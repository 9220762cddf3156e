# Aligned arrays, and a set of small integers that costs what it holds.

cdef enum:
    CACHE_LINE = 64


cdef aligned_doubles(Py_ssize_t count):
    """Zeros that start on a cache line."""
    room = np.zeros(count + CACHE_LINE // 8)
    cdef double[::1] view = room
    cdef Py_ssize_t skip = (CACHE_LINE - <size_t>&view[0] % CACHE_LINE) % CACHE_LINE // 8
    return room[skip:skip + count]


cdef extern from *:
    """
    #ifdef __GLIBC__
    #include <malloc.h>
    #define trim_heap() ((void)malloc_trim(0))
    #else
    #define trim_heap() ((void)0)
    #endif
    """
    void trim_heap()


def release_free_memory():
    """Hand back what glibc keeps of freed arrays, up to a byte an agent after a large start."""
    trim_heap()


cdef bint probe_is_checked():
    cdef uint8_t[::1] first_half = np.zeros(2, np.uint8)[:1]
    cdef Py_ssize_t beyond = 1
    try:
        return first_half[beyond]
    except IndexError:
        return True


def bounds_checked():
    """Tell whether this build checks its array indices."""
    return probe_is_checked()


cdef inline double* span(double[::1] array, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    """Point at `first`. A build with bounds checks tests both ends, for the loops cannot."""
    cdef double* end = &array[last]
    return &array[first] if end else NULL


cdef struct Cursor:
    Py_ssize_t position
    Py_ssize_t base
    uint64_t rest


@cython.final
cdef class IndexSet:
    """A bitmap, and a list of its words that are not zero."""

    cdef uint64_t[::1] words
    cdef int32_t[::1] used
    cdef Py_ssize_t used_count

    def __init__(self, Py_ssize_t capacity):
        self.words = np.zeros(capacity // 64 + 1, np.uint64)
        self.used = np.zeros(capacity // 64 + 1, np.int32)

    cdef inline void add(self, Py_ssize_t member) noexcept nogil:
        if not self.words[member >> 6]:
            self.enlist(member >> 6)
        self.words[member >> 6] |= (<uint64_t>1) << (member & 63)

    cdef inline void enlist(self, Py_ssize_t word) noexcept nogil:
        self.used[self.used_count] = <int32_t>word
        self.used_count += 1

    cdef inline Py_ssize_t pop(self) noexcept nogil:
        """Remove and return some member, or -1."""
        if not self.used_count:
            return -1
        cdef Py_ssize_t word = self.used[self.used_count - 1]
        cdef uint64_t bits = self.words[word]
        self.words[word] = bits & (bits - 1)
        self.used_count -= not bits & (bits - 1)
        return word * 64 + lowest_bit(bits)

    cdef inline Py_ssize_t visit(self, Cursor* cursor) noexcept nogil:
        """Return the member after a cursor that began as zeros, or -1."""
        if not cursor.rest:
            if cursor.position == self.used_count:
                return -1
            cursor.base = <Py_ssize_t>self.used[cursor.position] * 64
            cursor.rest = self.words[self.used[cursor.position]]
            cursor.position += 1
        cdef Py_ssize_t member = cursor.base + lowest_bit(cursor.rest)
        cursor.rest &= cursor.rest - 1
        return member
