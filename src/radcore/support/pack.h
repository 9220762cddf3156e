/* A pack is as many doubles as one vector holds, with the operators of a double.
 *
 * A comparison gives a pack too: a condition, which only `where`, `both`, `either` and `lanes` read.
 * `codes` hold a byte for each lane, and `bit` makes a condition of one of its bits.
 * `bits_in_both`, `bits_in_either` and `bit_62` work on the bits of doubles.
 * `one_before` and `one_after` shift a row of packs by a lane.
 * The lanes belong to a group of cells: adjacent ones, given by the first, or `scattered` ones.
 * A load may read a few items past those that it uses. */
#ifndef RADCORE_PACK_H
#define RADCORE_PACK_H

#include <stdint.h>
#include <string.h>

#include "array.h"

#if defined(__AVX512F__)
#include "pack_avx512.h"
#elif defined(__AVX2__)
#include "pack_avx2.h"
#elif defined(__x86_64__) || defined(_M_X64)
#include "pack_sse2.h"
#elif defined(__aarch64__) || defined(_M_ARM64)
#include "pack_neon.h"
#else
#include "pack_plain.h"
#endif

namespace {

struct scattered { Py_ssize_t cell[PACK]; };


inline pack load(Array<double> values, Py_ssize_t first) { return load(values.span(first, PACK)); }
inline codes load(Array<uint8_t> bytes, Py_ssize_t first) { return load(bytes.span(first, PACK)); }

inline pack load(Array<double> values, const scattered &group) {
    for (Py_ssize_t cell : group.cell) values.span(cell, 1);
    return gather(values.items, group.cell);
}

inline codes load(Array<uint8_t> bytes, const scattered &group) {
    for (Py_ssize_t cell : group.cell) bytes.span(cell, 1);
    return gather(bytes.items, group.cell);
}

/* The values one before, at and one after the cells that lie `shift` on from a group's. */
inline void load_three(Array<double> values, Py_ssize_t first, Py_ssize_t shift, pack *three) {
    const double *left = values.span(first + shift - 1, PACK + 2);
    three[0] = load(left), three[1] = load(left + 1), three[2] = load(left + 2);
}

inline void load_three(Array<double> values, const scattered &group, Py_ssize_t shift, pack *three) {
    for (Py_ssize_t cell : group.cell) values.span(cell + shift - 1, 4);
    gather_three(values.items + shift - 1, group.cell, three);
}

/* The same words for one double, whose conditions are 0 and 1. */
inline double where(double condition, double yes, double no) { return condition ? yes : no; }
#if defined(__x86_64__) || defined(_M_X64)
/* One instruction each, where a conditional might become a mispredicted branch. */
inline double lesser(double a, double b) { return _mm_cvtsd_f64(_mm_min_sd(_mm_set1_pd(a), _mm_set1_pd(b))); }
inline double greater(double a, double b) { return _mm_cvtsd_f64(_mm_max_sd(_mm_set1_pd(a), _mm_set1_pd(b))); }
#else
inline double lesser(double a, double b) { return a < b ? a : b; }
inline double greater(double a, double b) { return a > b ? a : b; }
#endif

inline double greatest(pack a) {
    double values[PACK], most;
    store(values, a);
    most = values[0];
    for (double value : values) most = greater(most, value);
    return most;
}

}  // namespace

#endif
