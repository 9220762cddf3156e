# A network's links. Neither class ever changes, so any number of engines and threads may share one.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memset

from networks.moved_links cimport Moves, move_links, position_of
from networks.ordering cimport Member, order_by_distance
from networks.rewiring cimport Round, begin_round, find_links_between_sects, new_end
from networks.rows cimport (
    Rows, are_mutual, are_tidy, given_total, is_weighted, node_count, total_weight,
)
from networks.stacks cimport Stacks, restack, stack_up
from support.array cimport Array

cdef extern from *:
    # Rewiring makes rows of unlike length share a stack. They are sorted again after such growth.
    const double MOST_GROWTH "1.15"


cdef Array[double] doubles_in(array, Py_ssize_t count, bint writable=False) except *:
    cdef Array[double] values
    values.items, values.size = <double*>items_of(array, "float64", count, writable), count
    return values


cdef Array[int64_t] integers_in(array, Py_ssize_t count, bint writable=False) except *:
    cdef Array[int64_t] values
    values.items, values.size = <int64_t*>items_of(array, "int64", count, writable), count
    return values


cdef Array[int64_t] positions_in(array, Py_ssize_t stop) except *:
    if array.size and not 0 <= array.min() <= array.max() < stop:
        raise IndexError(f"the kernel needs positions below {stop}")
    return integers_in(array, array.size)


cdef point_into(Rows* rows, tuple arrays, bint writable):
    starts, to, weight, walls = arrays
    cdef Py_ssize_t count = to.size
    rows.starts = integers_in(starts, starts.size, writable)
    rows.to.items, rows.to.size = <int32_t*>items_of(to, "int32", count, writable), count
    rows.weight = doubles_in(weight, 1 if weight.size == 1 else count, writable)
    if walls is not None:
        rows.walls.items = <uint8_t*>items_of(walls, "bool", count, writable)
        rows.walls.size = count


@cython.no_gc
cdef class SparseRows:
    """Node i attends to `to[starts[i]:starts[i + 1]]`. The arrays must stay as they are.

    `weight` has one for each link, or one for all. `walls` has a flag for each link, or is None.
    """

    cdef Rows rows
    cdef tuple arrays

    def __cinit__(self, starts, to, weight, walls, bint is_normalized):
        cdef Rows* rows = &self.rows
        cdef Py_ssize_t count = to.size, nodes = starts.size - 1
        self.arrays, rows.is_normalized = (starts, to, weight, walls), is_normalized
        point_into(rows, self.arrays, False)
        if not (1 <= nodes <= MOST_CELLS // 2 and rows.starts[0] == 0
                and rows.starts[nodes] == count and (starts[1:] >= starts[:nodes]).all()
                and (not count or 0 <= to.min() <= to.max() < nodes)):
            raise ValueError("the sparse rows are malformed")

    def are_tidy(self):
        """Tell whether each row ascends, and has no link to its own node."""
        return are_tidy(&self.rows)

    def are_mutual(self, bint by_weight):
        """Tell whether each link has a reverse with the same weight, or else the same wall."""
        cdef Array[int32_t] matched
        cdef bint found
        scratch = []
        matched.reserve(scratch, node_count(&self.rows))
        with nogil:
            found = are_mutual(&self.rows, by_weight, matched)
        return found

    def sum_weights(self, out, bint as_given):
        """Fill an array with the total weight of each node's links, walls or not."""
        cdef Array[double] totals = doubles_in(out, node_count(&self.rows), True)
        cdef Py_ssize_t i
        with nogil:
            for i in range(totals.size):
                totals[i] = given_total(&self.rows, i) if as_given else total_weight(&self.rows, i)

    def links_between_sects(self, belief, bint both_ways, out):
        """Put their positions in an array with one place more than links, and return how many."""
        return find_links_between_sects(&self.rows, doubles_in(belief, node_count(&self.rows)),
                                        both_ways, integers_in(out, self.rows.to.size + 1, True))

    def choose_new_ends(self, belief, keepers, links, draws, bint is_mutual, max_total, out):
        """For each link in turn, draw a new partner of its keeper's sect, or −1 if there is none.

        No node's weights come to more than `max_total`, unless that is None.
        """
        cdef Py_ssize_t k, count = out.size, nodes = node_count(&self.rows)
        cdef Array[int64_t] ends = integers_in(out, count, True)
        cdef Array[int64_t] keeper = positions_in(keepers, nodes)
        cdef Array[int64_t] link = positions_in(links, self.rows.to.size)
        cdef Array[double] draw = doubles_in(draws, count)
        cdef Round work
        if not (keeper.size == link.size == count and ((draws >= 0) & (draws < 1)).all()):
            raise ValueError("each link needs a keeper, and a draw from 0 to 1")
        memset(&work, 0, sizeof(Round))
        work.rows, work.belief = &self.rows, doubles_in(belief, nodes)
        work.is_mutual, work.max_total, scratch = is_mutual, max_total or 0, []
        begin_round(&work, keeper, max_total is not None, scratch)
        for k in range(count):
            ends[k] = new_end(&work, keeper[k], link[k], draw[k])

    def find_links(self, sources, targets, out):
        """Fill an array with the positions of the links between some nodes."""
        cdef Array[int64_t] source = positions_in(sources, node_count(&self.rows))
        cdef Array[int64_t] target = integers_in(targets, source.size)
        cdef Array[int64_t] found = integers_in(out, source.size, True)
        cdef Py_ssize_t k
        for k in range(found.size):
            found[k] = position_of(&self.rows, source[k], target[k])

    def move_links(self, removed, links, sources, targets, tuple out):
        """Fill arrays like this one's own, with some links moved to ends that ascend.

        `removed` has the positions in `links`, ascending.
        """
        cdef Py_ssize_t count = self.rows.to.size, nodes = node_count(&self.rows)
        cdef Moves moves = Moves(positions_in(removed, count), positions_in(links, count),
                                 positions_in(sources, nodes), positions_in(targets, nodes))
        cdef Rows new
        if not (removed.size == links.size == sources.size == targets.size
                and (removed[1:] > removed[:removed.size - 1]).all()):
            raise ValueError("each link must be removed once, and have two new ends")
        sizes = [[getattr(each, "size", None) for each in arrays] for arrays in (out, self.arrays)]
        if sizes[0] != sizes[1]:
            raise ValueError("the new rows must be as large as the old")
        memset(&new, 0, sizeof(Rows))
        point_into(&new, out, True)
        if not move_links(&self.rows, &moves, &new):
            raise ValueError("the new ends must ascend")


@cython.no_gc
cdef class StackedLinks:
    """Sparse rows, laid out for the kernel.

    That is quicker from `earlier` links, which differ only in the rows of the `changed` nodes.
    `are_mutual` says that these changes were made at both ends.
    """

    cdef SparseRows given
    cdef Stacks stacks
    cdef Py_ssize_t sorted_size  # of the stacks, when they were last sorted
    cdef list memory

    def __cinit__(self, SparseRows given not None, StackedLinks earlier=None, changed=None,
                  bint are_mutual=False):
        self.given, self.memory = given, []
        if earlier is not None and earlier.can_become(&given.rows):
            self.sorted_size = earlier.sorted_size
            restack(&self.stacks, &earlier.stacks, &given.rows,
                    positions_in(changed, node_count(&given.rows)),
                    are_mutual and earlier.stacks.are_mutual, self.memory, [])
        else:
            self.sort_and_stack(given.are_mutual(False))

    cdef bint can_become(self, const Rows* rows) noexcept:
        return (node_count(rows) == node_count(&self.given.rows)
                and is_weighted(rows) == is_weighted(&self.given.rows)
                and self.stacks.to.size <= MOST_GROWTH * self.sorted_size)

    cdef sort_and_stack(self, bint are_mutual):
        cdef const Rows* rows = &self.given.rows
        cdef Array[Member] members
        cdef Array[uint8_t] seen
        cdef list memory = self.memory, scratch = []
        members.reserve(scratch, node_count(rows) + 1)
        seen.reserve(scratch, node_count(rows))
        with nogil:
            order_by_distance(rows, seen, members)
            members.size -= 1
            stack_up(&self.stacks, rows, members, are_mutual, memory, scratch)
        self.sorted_size = self.stacks.to.size

    @property
    def size(self):
        """The number of links in the stacks, padding included."""
        return self.stacks.to.size

    @property
    def hubs(self):
        return self.stacks.hubs
