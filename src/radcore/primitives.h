/* Vector and bit primitives that Cython cannot spell. No model logic lives here. */
#ifndef RADCORE_PRIMITIVES_H
#define RADCORE_PRIMITIVES_H

#include <stdint.h>

typedef double *__restrict sole_ptr;
typedef const double *__restrict sole_const_ptr;

#ifdef _MSC_VER
#include <intrin.h>
static inline int lowest_bit(uint64_t word) {
    unsigned long position;
    _BitScanForward64(&position, word);
    return (int)position;
}
#define prefetch(base, bytes) ((void)0)
#else
#define lowest_bit(word) __builtin_ctzll(word)
/* The address may lie outside any array. */
#define prefetch(base, bytes) __builtin_prefetch((const void *)((uintptr_t)(base) + (bytes)), 0, 2)
#endif

/* Three adjacent doubles. A load may read a fourth, which never reaches a result. */
#ifdef __AVX2__
#include <immintrin.h>
typedef __m256d trio;
#define trio_load _mm256_loadu_pd
#define trio_fill _mm256_set1_pd
#define trio_add _mm256_add_pd
#define trio_sub _mm256_sub_pd
#define trio_mul _mm256_mul_pd
static inline double trio_sum(trio t) {
    __m128d low = _mm256_castpd256_pd128(t);
    __m128d pair = _mm_add_sd(low, _mm_unpackhi_pd(low, low));
    return _mm_cvtsd_f64(_mm_add_sd(pair, _mm256_extractf128_pd(t, 1)));
}
#else
typedef struct { double a, b, c; } trio;
static inline trio trio_of(double a, double b, double c) { trio t = {a, b, c}; return t; }
static inline trio trio_load(const double *p) { return trio_of(p[0], p[1], p[2]); }
static inline trio trio_fill(double x) { return trio_of(x, x, x); }
static inline trio trio_add(trio s, trio t) { return trio_of(s.a + t.a, s.b + t.b, s.c + t.c); }
static inline trio trio_sub(trio s, trio t) { return trio_of(s.a - t.a, s.b - t.b, s.c - t.c); }
static inline trio trio_mul(trio s, trio t) { return trio_of(s.a * t.a, s.b * t.b, s.c * t.c); }
static inline double trio_sum(trio t) { return (t.a + t.b) + t.c; }
#endif

/* One instruction each, where a conditional might become a mispredicted branch. */
#if defined(__x86_64__) || defined(_M_X64)
#include <emmintrin.h>
#endif
#if defined(__GNUC__) && defined(__AVX2__)
static inline double lesser(double a, double b) {
    __asm__("vminsd %2, %1, %0" : "=x"(a) : "x"(a), "xm"(b));
    return a;
}
static inline double greater(double a, double b) {
    __asm__("vmaxsd %2, %1, %0" : "=x"(a) : "x"(a), "xm"(b));
    return a;
}
#elif defined(__x86_64__) || defined(_M_X64)
static inline double lesser(double a, double b) {
    return _mm_cvtsd_f64(_mm_min_sd(_mm_set1_pd(a), _mm_set1_pd(b)));
}
static inline double greater(double a, double b) {
    return _mm_cvtsd_f64(_mm_max_sd(_mm_set1_pd(a), _mm_set1_pd(b)));
}
#else
static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }
#endif

#endif
