# The constants of a step, as one topic sees them. Equation numbers in this folder are the paper's.

from libc.stdint cimport int64_t, uint8_t

from support.array cimport Array

cdef struct Institution:
    double strength  # λ₀
    double stance    # φ₀
    double breadth   # ℓ

# An institution that reaches only some agents.
cdef struct Targeted:
    Institution institution
    double sway
    Array[uint8_t] reached  # by cell: 0 or 1

cdef struct Reactions:
    double[2][2][2] rate  # k, by the agent's flag, its neighbour's, and whether they are opponents
    # The cut-offs, as squared gaps:
    double ignore_beyond
    double repel_beyond

cdef struct Rules:
    double j_minus
    double j_plus
    double j_exposed
    const Reactions* reactions
    const Institution* institutions  # the *common* ones, which reach everyone
    Py_ssize_t institution_count
    const Targeted* targeted
    Py_ssize_t targeted_count
    double sway           # of all institutions together
    double common_sway
    double common_stance  # averaged by sway
    double dt
    bint graded
    double tol
    int64_t max_iter
    const Rules* by_topic  # these differ only in the stances
