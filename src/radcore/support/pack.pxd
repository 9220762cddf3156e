# Vectors of doubles, which pack.h describes. Code over `real` is built for a double and for a pack.

from libc.stdint cimport uint8_t

from support.array cimport Array

cdef extern from "support/pack.h" nogil:
    enum: PACK

    cdef cppclass pack:
        pack()
        pack(double)
        pack operator+(pack)
        pack operator-(pack)
        pack operator-(double)
        pack operator-(double, pack)
        pack operator*(pack)
        pack operator*(double, pack)
        pack operator/(double)
        pack operator<(pack)
        pack operator<=(pack)
        pack operator!=(pack)

    cdef cppclass codes:
        pass

    ctypedef struct scattered:
        Py_ssize_t cell[PACK]

    pack lesser(pack, pack)
    pack greater(pack, pack)
    pack lesser(pack, double)
    pack greater(pack, double)
    double lesser(double, double)
    double greater(double, double)

    pack bit(codes, int)
    pack both(pack, pack)
    pack either(pack, pack)
    pack where(pack, pack, pack)
    pack where(pack, double, pack)
    pack where(pack, double, double)
    double where(double, double, double)
    unsigned lanes(pack)
    double greatest(pack)

    pack bits_in_both(pack, pack)
    pack bits_in_either(pack, pack)
    pack bit_62(pack)
    pack one_before(pack earlier, pack)
    pack one_after(pack, pack later)

    pack load(const double*)
    pack load(Array[double], Py_ssize_t)
    pack load(Array[double], scattered)
    codes load(Array[uint8_t], Py_ssize_t)
    codes load(Array[uint8_t], scattered)
    void load_three(Array[double], Py_ssize_t, Py_ssize_t shift, pack* three)
    void load_three(Array[double], scattered, Py_ssize_t shift, pack* three)
    void store(double*, pack)

ctypedef fused real:
    double
    pack

ctypedef fused group:
    Py_ssize_t
    scattered
