# The moves that the step is made of, on the flat path.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from motion.mover cimport move_all, screen_all, screen_flat
from motion.run cimport STEP_COST, Run
from skipping.choice cimport AWAKE_COST, RENEWAL_COST, SCREEN_COST, SCAN_COST
from skipping.leeway cimport begin_flat, next_renewed, renew_rows, spend_leeway, wake_all
from skipping.worklists cimport list_every_chunk
from societies.agents cimport BLOCK, CHUNK
from societies.kinds cimport note_kind, row_of_cell
from support.bits cimport eight_bytes, marked, marks_from
from support.index_set cimport IndexSet, enlist, pop


cdef inline void prepare_flat(Run* run) noexcept nogil:
    if not run.flat.begun:
        list_every_chunk(&run.plan.lists, CHUNK // 2)
        begin_flat(&run.flat, &run.society.lattice, &run.society.agents, &run.rules)
        run.plan.begun = run.plan.frozen = False
        run.budget -= AWAKE_COST * run.society.agents.cells // BLOCK


cdef inline void renew_dissent_by_rows(Run* run) noexcept nogil:
    cdef Py_ssize_t cells = renew_rows(&run.flat, &run.society.lattice, &run.society.agents)
    run.budget -= RENEWAL_COST * cells // BLOCK


cdef inline void move_beliefs_flat(Run* run, double dt) noexcept nogil:
    cdef Py_ssize_t i
    cdef bint has_changed = False
    # What one part of a step cannot move, a longer one may.
    if dt != run.flat.dt:
        wake_all(&run.flat, &run.society.lattice)
    run.mover.rules = run.rules
    run.mover.rules.dt = run.flat.dt = dt
    move_all(&run.mover)
    spend_leeway(&run.flat, &run.society.lattice)
    run.budget -= STEP_COST + SCAN_COST * run.society.agents.cells // BLOCK
    for i in range(run.plan.lists.tasks.size):
        run.budget -= AWAKE_COST * run.plan.lists.tasks[i].moved.block_count
    while (i := pop(&run.alerts.changed_sect)) >= 0:
        note_kind(run.flat.kinds, &run.society.agents, i)
        run.flat.changed[row_of_cell(&run.society.lattice, i)] = has_changed = True
    if has_changed:
        renew_dissent_by_rows(run)


cdef inline void find_flips_flat(Run* run) noexcept nogil:
    cdef Py_ssize_t chunk
    screen_all(&run.mover)
    for chunk in range(run.plan.lists.tasks.size):
        run.budget -= SCREEN_COST * run.plan.lists.tasks[chunk].watched.block_count


cdef inline void toggle_block(uint8_t* block, uint64_t marks) noexcept nogil:
    """The flag is the lowest bit both of a state and of a kind."""
    cdef uint64_t toggled = eight_bytes(block) ^ marks
    memcpy(block, &toggled, BLOCK)


cdef inline Py_ssize_t flip_flat(Run* run) noexcept nogil:
    """Take the flips 64 cells at a time."""
    cdef IndexSet* flipping = &run.alerts.flipping
    cdef Py_ssize_t k, at, row, first, changed = 0, radicalized = 0
    cdef uint64_t word, marks
    cdef uint8_t* state
    cdef uint8_t* kinds
    for k in range(flipping.used_count):
        first = <Py_ssize_t>flipping.used[k] * 64
        word, flipping.words[first // 64] = flipping.words[first // 64], 0
        state, kinds = run.society.agents.state.span(first, 64), run.flat.kinds.span(first, 64)
        for at in range(0, 64, 8):
            marks = marks_from(<uint8_t>(word >> at))
            changed += marked(marks)
            radicalized += marked(marks & ~eight_bytes(state + at))
            toggle_block(state + at, marks)
            toggle_block(kinds + at, marks)
        for row in range(max(row_of_cell(&run.society.lattice, first), 0),
                         min(row_of_cell(&run.society.lattice, first + 63) + 1,
                             run.society.lattice.rows)):
            run.flat.changed[row] = True
    flipping.used_count = 0
    run.society.agents.radicals += 2 * radicalized - changed
    if changed:
        renew_dissent_by_rows(run)
    return changed


cdef inline void find_further_flips_flat(Run* run) noexcept nogil:
    """Only blocks beside a new radical have lost their leeway, and their rows were just renewed."""
    cdef Py_ssize_t row = 0, first, stop
    while next_renewed(&run.flat, &run.society.lattice, &row, &first, &stop):
        while first < stop:
            run.budget -= SCREEN_COST * screen_flat(
                &run.mover, first, min(stop - first, CHUNK) // BLOCK, &run.mover.slots[0])
            first += CHUNK
    enlist(&run.alerts.flipping, 0, run.society.agents.cells)
