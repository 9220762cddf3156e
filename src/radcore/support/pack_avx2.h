/* See pack.h. A condition lies in the sign bit. */
#include <immintrin.h>

namespace {

enum { PACK = 4 };

struct pack {
    __m256d v;
    pack() = default;
    pack(__m256d values) : v(values) {}
    pack(double value) : v(_mm256_set1_pd(value)) {}
};
struct codes { __m256i v; };

inline pack operator+(pack a, pack b) { return _mm256_add_pd(a.v, b.v); }
inline pack operator-(pack a, pack b) { return _mm256_sub_pd(a.v, b.v); }
inline pack operator*(pack a, pack b) { return _mm256_mul_pd(a.v, b.v); }
inline pack operator/(pack a, pack b) { return _mm256_div_pd(a.v, b.v); }
inline pack lesser(pack a, pack b) { return _mm256_min_pd(a.v, b.v); }
inline pack greater(pack a, pack b) { return _mm256_max_pd(a.v, b.v); }

inline pack operator<(pack a, pack b) { return _mm256_cmp_pd(a.v, b.v, _CMP_LT_OQ); }
inline pack operator<=(pack a, pack b) { return _mm256_cmp_pd(a.v, b.v, _CMP_LE_OQ); }
inline pack operator!=(pack a, pack b) { return _mm256_cmp_pd(a.v, b.v, _CMP_NEQ_OQ); }
inline pack bit(codes c, int k) { return _mm256_castsi256_pd(_mm256_slli_epi64(c.v, 63 - k)); }
inline pack both(pack a, pack b) { return _mm256_and_pd(a.v, b.v); }
inline pack either(pack a, pack b) { return _mm256_or_pd(a.v, b.v); }
#if defined(__GNUC__) && !defined(__clang__)
/* GCC would add a comparison to each blend. */
inline pack where(pack c, pack yes, pack no) {
    __m256d chosen;
    __asm__("vblendvpd %3, %2, %1, %0" : "=x"(chosen) : "x"(no.v), "xm"(yes.v), "x"(c.v));
    return chosen;
}
#else
inline pack where(pack c, pack yes, pack no) { return _mm256_blendv_pd(no.v, yes.v, c.v); }
#endif
inline unsigned lanes(pack c) { return (unsigned)_mm256_movemask_pd(c.v); }

inline pack bits_in_both(pack a, pack b) { return both(a, b); }
inline pack bits_in_either(pack a, pack b) { return either(a, b); }
inline pack bit_62(pack a) { return bit({_mm256_castpd_si256(a.v)}, 62); }

inline __m256d halfway(pack first, pack second) { return _mm256_permute2f128_pd(first.v, second.v, 0x21); }
inline pack one_before(pack earlier, pack a) { return _mm256_shuffle_pd(halfway(earlier, a), a.v, 5); }
inline pack one_after(pack a, pack later) { return _mm256_shuffle_pd(a.v, halfway(a, later), 5); }

inline pack load(const double *p) { return _mm256_loadu_pd(p); }
inline void store(double *p, pack a) { _mm256_storeu_pd(p, a.v); }

inline codes load(const uint8_t *p) {
    int32_t four;
    memcpy(&four, p, sizeof four);
    return {_mm256_cvtepu8_epi64(_mm_cvtsi32_si128(four))};
}

/* Loads and blends beat the gather instructions, on processors old and new. */
inline __m256d eight_bytes_everywhere(const void *p) {
    double bytes;
    memcpy(&bytes, p, sizeof bytes);
    return _mm256_set1_pd(bytes);
}

template <class Item>
inline __m256d gather_eight_bytes(const Item *p, const Py_ssize_t *at) {
    __m256d low = _mm256_blend_pd(eight_bytes_everywhere(p + at[0]), eight_bytes_everywhere(p + at[1]), 2);
    __m256d high = _mm256_blend_pd(eight_bytes_everywhere(p + at[2]), eight_bytes_everywhere(p + at[3]), 8);
    return _mm256_blend_pd(low, high, 12);
}

inline pack gather(const double *p, const Py_ssize_t *at) { return gather_eight_bytes(p, at); }
inline codes gather(const uint8_t *p, const Py_ssize_t *at) {
    return {_mm256_castpd_si256(gather_eight_bytes(p, at))};
}

inline void gather_three(const double *p, const Py_ssize_t *at, pack *three) {
    __m256d a = _mm256_loadu_pd(p + at[0]), b = _mm256_loadu_pd(p + at[1]);
    __m256d c = _mm256_loadu_pd(p + at[2]), d = _mm256_loadu_pd(p + at[3]);
    __m256d even = _mm256_unpacklo_pd(a, b), later_even = _mm256_unpacklo_pd(c, d);
    __m256d odd = _mm256_unpackhi_pd(a, b), later_odd = _mm256_unpackhi_pd(c, d);
    three[0] = _mm256_insertf128_pd(even, _mm256_castpd256_pd128(later_even), 1);
    three[1] = _mm256_insertf128_pd(odd, _mm256_castpd256_pd128(later_odd), 1);
    three[2] = _mm256_permute2f128_pd(even, later_even, 0x31);
}

}  // namespace
