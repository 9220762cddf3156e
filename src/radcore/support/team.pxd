# Helper threads that live no longer than one call into the kernel, so a fork inherits none.

from cpython.exc cimport PyErr_NoMemory
from cpython.pythread cimport (
    NOWAIT_LOCK, WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_start_new_thread, PyThread_type_lock,
)

from support.array cimport Array

cdef extern from "<atomic>" nogil:
    cdef cppclass Counter "std::atomic<Py_ssize_t>":
        void store(Py_ssize_t)
        Py_ssize_t fetch_add(Py_ssize_t)

ctypedef void (*Job)(void* context, Py_ssize_t part) noexcept nogil

cdef struct Helper:
    PyThread_type_lock go
    PyThread_type_lock done
    Job job
    void* context
    Py_ssize_t part
    Py_ssize_t spins  # tries for a signal before its thread sleeps

cdef struct Team:
    Array[Helper] helpers
    Py_ssize_t started


cdef inline void wait_for(PyThread_type_lock signal, Py_ssize_t spins) noexcept nogil:
    for _ in range(spins):
        if PyThread_acquire_lock(signal, NOWAIT_LOCK):
            return
    PyThread_acquire_lock(signal, WAIT_LOCK)


cdef inline void run_jobs(void* argument) noexcept nogil:
    cdef Helper* helper = <Helper*>argument
    cdef bint is_finished = False
    while not is_finished:
        wait_for(helper.go, helper.spins)
        is_finished = helper.job == NULL
        if not is_finished:
            helper.job(helper.context, helper.part)
        PyThread_release_lock(helper.done)


cdef inline PyThread_type_lock new_signal() except NULL:
    cdef PyThread_type_lock signal = PyThread_allocate_lock()
    if signal == NULL:
        PyErr_NoMemory()
    PyThread_acquire_lock(signal, WAIT_LOCK)
    return signal


cdef inline void free_signal(PyThread_type_lock signal) noexcept:
    if signal != NULL:
        PyThread_release_lock(signal)
        PyThread_free_lock(signal)


cdef inline int reserve_team(Team* team, list owner, Py_ssize_t threads,
                             Py_ssize_t spins) except -1:
    cdef Py_ssize_t k
    team.helpers.reserve(owner, threads - 1)
    for k in range(threads - 1):
        team.helpers[k].go = new_signal()
        team.helpers[k].done = new_signal()
        team.helpers[k].part, team.helpers[k].spins = k + 1, spins
    return 0


cdef inline void free_team(Team* team) noexcept:
    cdef Py_ssize_t k
    for k in range(team.helpers.size):
        free_signal(team.helpers[k].go)
        free_signal(team.helpers[k].done)
    team.helpers.size = 0


cdef inline Py_ssize_t start_threads(Team* team, Py_ssize_t wanted) noexcept nogil:
    """Start helpers as needed, and return how many threads can take a part."""
    wanted = min(wanted, team.helpers.size + 1)
    if team.started + 1 < wanted:
        with gil:
            while team.started + 1 < wanted:
                if <long>PyThread_start_new_thread(run_jobs, &team.helpers[team.started]) == -1:
                    break
                team.started += 1
    return max(1, min(wanted, team.started + 1))


cdef inline void run_parallel(Team* team, Job job, void* context, Py_ssize_t parts) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(parts - 1):
        team.helpers[k].job = job
        team.helpers[k].context = context
        PyThread_release_lock(team.helpers[k].go)
    if job != NULL:
        job(context, 0)
    for k in range(parts - 1):
        wait_for(team.helpers[k].done, team.helpers[k].spins)


cdef inline void join_threads(Team* team) noexcept nogil:
    run_parallel(team, NULL, NULL, team.started + 1)
    team.started = 0
