# Sends each move of the step down the path that a run is taking. All paths give the same bits.
#
# On a lattice, the *listed* path works only for the agents who need it, and keeps lists and proofs
# to know them. The *flat* path moves everyone, and is the faster where little rests. The *steady*
# path takes over the listed agents while they stay the same.

from motion.flat_run cimport find_flips_flat, flip_flat, move_beliefs_flat, prepare_flat
from motion.run cimport Run, find_flips_listed, flip_listed, move_beliefs_listed
from motion.screening cimport screen_members
from motion.steady_run cimport find_flips_steady, flip_steady, move_beliefs_steady
from networks.run cimport NetworkRun, flip_on_network, move_on_network, visit_all, visit_outdated
from skipping.choice cimport choose_path
from skipping.planner cimport prepare
from societies.onsets cimport note_onset, note_onsets_in

ctypedef fused any_run:
    Run
    NetworkRun


cdef inline bint prepare_step(Run* run) noexcept nogil:
    """Choose a path and bring its plan up to date. Return False if the budget ran out first."""
    if choose_path(&run.choice, &run.society, &run.rules):
        run.mover.flat = &run.flat
        prepare_flat(run)
        return True
    run.mover.flat = NULL
    run.flat.begun = False
    return prepare(&run.plan, &run.society, &run.rules, &run.budget)


cdef inline Py_ssize_t agent_count(any_run* run) noexcept nogil:
    if any_run is NetworkRun:
        return run.agents.count
    else:
        return run.society.agents.count


cdef inline void move_beliefs(any_run* run, double dt) noexcept nogil:
    if any_run is NetworkRun:
        move_on_network(run, dt)
    elif run.steady.is_taken:
        move_beliefs_steady(run, dt)
    else:
        run.choice.parts += 1
        run.tally.steps += 1
        if run.mover.flat:
            move_beliefs_flat(run, dt)
        else:
            move_beliefs_listed(run, dt)


cdef inline void find_flips(any_run* run) noexcept nogil:
    """The first pass, from the old flags."""
    if any_run is NetworkRun:
        visit_all(run)
    elif run.steady.is_taken:
        find_flips_steady(run)
    elif run.mover.flat:
        find_flips_flat(run)
    else:
        find_flips_listed(run)


cdef inline Py_ssize_t flip(any_run* run) noexcept nogil:
    """End a pass: change its flags, and return how many."""
    cdef Py_ssize_t k, changed
    if any_run is NetworkRun:
        changed = flip_on_network(run)
    elif run.steady.is_taken:
        for k in range(run.steady.flipping_count if run.onsets.step.size else 0):
            note_onset(run.onsets, run.steady.members.cell[run.steady.flipping[k]])
        changed = flip_steady(run)
    else:
        if run.onsets.step.size:
            note_onsets_in(run.onsets, &run.alerts.flipping)
        changed = flip_flat(run) if run.mover.flat else flip_listed(run)
        run.choice.flips += changed
        run.tally.flips += changed
    return changed


cdef inline void find_further_flips(any_run* run) noexcept nogil:
    """A later pass. Since `radicals_only_add_tension` and D ≤ E, only the provoked can flip."""
    if any_run is NetworkRun:
        visit_outdated(run)
    elif run.steady.is_taken:
        find_flips_steady(run)
    else:
        screen_members(&run.society, &run.rules, &run.provoked, &run.alerts.flipping)
