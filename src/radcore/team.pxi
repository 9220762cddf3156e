# Helper threads that live no longer than one call into the kernel, so a fork inherits none.

ctypedef void (*Job)(void* context, Py_ssize_t part) noexcept nogil

cdef enum:
    # About 50 microseconds: longer than most gaps between jobs, and little to waste on a busy core.
    SPINS = 4000

cdef struct Helper:
    PyThread_type_lock go
    PyThread_type_lock done
    Job job
    void* context
    Py_ssize_t part


cdef void wait_for(PyThread_type_lock signal) noexcept nogil:
    for _ in range(SPINS):
        if PyThread_acquire_lock(signal, NOWAIT_LOCK):
            return
    PyThread_acquire_lock(signal, WAIT_LOCK)


cdef void serve(void* argument) noexcept nogil:
    cdef Helper* helper = <Helper*>argument
    cdef bint dismissed = False
    while not dismissed:
        wait_for(helper.go)
        dismissed = helper.job == NULL
        if not dismissed:
            helper.job(helper.context, helper.part)
        PyThread_release_lock(helper.done)


cdef PyThread_type_lock new_signal() except NULL:
    cdef PyThread_type_lock signal = PyThread_allocate_lock()
    if signal == NULL:
        raise MemoryError
    PyThread_acquire_lock(signal, WAIT_LOCK)
    return signal


cdef void free_signal(PyThread_type_lock signal) noexcept:
    if signal != NULL:
        PyThread_release_lock(signal)
        PyThread_free_lock(signal)


@cython.final
cdef class Team:
    cdef Helper* helpers
    cdef Py_ssize_t capacity
    cdef Py_ssize_t started

    def __cinit__(self, Py_ssize_t threads):
        self.helpers = <Helper*>calloc(threads, sizeof(Helper))
        if self.helpers == NULL:
            raise MemoryError
        self.capacity = threads - 1
        for k in range(self.capacity):
            self.helpers[k].go = new_signal()
            self.helpers[k].done = new_signal()
            self.helpers[k].part = k + 1

    def __dealloc__(self):
        for k in range(self.capacity):
            free_signal(self.helpers[k].go)
            free_signal(self.helpers[k].done)
        free(self.helpers)

    cdef Py_ssize_t gather(self, Py_ssize_t wanted) noexcept nogil:
        """Start helpers as needed, and return how many threads can take a part."""
        wanted = min(wanted, self.capacity + 1)
        if self.started + 1 < wanted:
            with gil:
                while self.started + 1 < wanted:
                    if <long>PyThread_start_new_thread(serve, &self.helpers[self.started]) == -1:
                        break
                    self.started += 1
        return max(1, min(wanted, self.started + 1))

    cdef void run(self, Job job, void* context, Py_ssize_t parts) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(parts - 1):
            self.helpers[k].job = job
            self.helpers[k].context = context
            PyThread_release_lock(self.helpers[k].go)
        if job != NULL:
            job(context, 0)
        for k in range(parts - 1):
            wait_for(self.helpers[k].done)

    cdef void dismiss(self) noexcept nogil:
        self.run(NULL, NULL, self.started + 1)
        self.started = 0
