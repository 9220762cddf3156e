# Shares a route among threads. Each keeps to the same *region* from step to step, so that its
# agents stay in its cache, and takes it in batches, so that others can help with what is left.

from libc.stdint cimport uint8_t

from networks.stacks cimport Stacks
from support.pack cimport PACK
from support.team cimport Counter

cdef enum:
    BATCHES = 24              # in a region
    LINKS_A_STACK = 2 * PACK  # what a stack costs beside its links

cdef struct Region:
    Py_ssize_t first
    Py_ssize_t stop
    Py_ssize_t hubs      # at its start, each of which is a batch
    Counter taken        # batches
    uint8_t[96] padding  # keeps the next one out of this cache line


cdef inline Py_ssize_t cost_before(const Stacks* links, Py_ssize_t at) noexcept nogil:
    """In links. A hub's count double, since they are added one by one."""
    cdef Py_ssize_t before = links.to.size, of_hubs = links.to.size
    if at < links.stacks.size:
        before = links.stacks[at].start
    if links.hubs < links.stacks.size:
        of_hubs = links.stacks[links.hubs].start
    return before + min(before, of_hubs) + LINKS_A_STACK * at


cdef inline Py_ssize_t stack_at_cost(const Stacks* links, Py_ssize_t cost) noexcept nogil:
    cdef Py_ssize_t middle, low = 0, high = links.stacks.size
    while low < high:
        middle = (low + high) // 2
        if cost_before(links, middle) < cost:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void cut_regions(Region* regions, Py_ssize_t parts, const Stacks* links,
                             Py_ssize_t count, bint is_whole) noexcept nogil:
    """For a route of `count` stacks, which are all there are if it `is_whole`."""
    cdef Py_ssize_t part, first = 0, stop
    for part in range(parts):
        stop = count * (part + 1) // parts
        if is_whole:
            stop = stack_at_cost(links, cost_before(links, count) * (part + 1) // parts)
        regions[part].first, regions[part].stop = first, stop
        regions[part].hubs = max(min(links.hubs, stop) - first, 0)
        regions[part].taken.store(0)
        first = stop


cdef inline bint take_batch(Region* region, Py_ssize_t* first, Py_ssize_t* stop) noexcept nogil:
    """Return False if none is left."""
    cdef Py_ssize_t batch = region.taken.fetch_add(1)
    cdef Py_ssize_t size = (region.stop - region.first) // BATCHES + 1
    first[0] = region.first + min(batch, region.hubs) + max(batch - region.hubs, 0) * size
    stop[0] = min(first[0] + (1 if batch < region.hubs else size), region.stop)
    return first[0] < region.stop
