/* See pack.h. A pack is either numbers or a condition; the compiler drops the half that is idle. */
#include <immintrin.h>

namespace {

enum { PACK = 8 };

struct pack {
    __m512d v;
    __mmask8 holds;
    pack() = default;
    pack(__m512d values, __mmask8 condition = 0) : v(values), holds(condition) {}
    pack(double value) : pack(_mm512_set1_pd(value)) {}
};
struct codes { __m128i v; };

inline pack operator+(pack a, pack b) { return _mm512_add_pd(a.v, b.v); }
inline pack operator-(pack a, pack b) { return _mm512_sub_pd(a.v, b.v); }
inline pack operator*(pack a, pack b) { return _mm512_mul_pd(a.v, b.v); }
inline pack operator/(pack a, pack b) { return _mm512_div_pd(a.v, b.v); }
/* Here and below, the forms without a mask make GCC 12 warn about its own header. */
const __mmask8 ALL = 0xFF;
inline pack lesser(pack a, pack b) { return _mm512_maskz_min_pd(ALL, a.v, b.v); }
inline pack greater(pack a, pack b) { return _mm512_maskz_max_pd(ALL, a.v, b.v); }

inline pack condition(unsigned holds) { return pack(_mm512_setzero_pd(), (__mmask8)holds); }
inline pack operator<(pack a, pack b) { return condition(_mm512_cmp_pd_mask(a.v, b.v, _CMP_LT_OQ)); }
inline pack operator<=(pack a, pack b) { return condition(_mm512_cmp_pd_mask(a.v, b.v, _CMP_LE_OQ)); }
inline pack operator!=(pack a, pack b) { return condition(_mm512_cmp_pd_mask(a.v, b.v, _CMP_NEQ_OQ)); }
inline pack bit(codes c, int k) { return condition(_mm_test_epi8_mask(c.v, _mm_set1_epi8((char)(1 << k)))); }
inline pack both(pack a, pack b) { return condition(a.holds & b.holds); }
inline pack either(pack a, pack b) { return condition(a.holds | b.holds); }
inline pack where(pack c, pack yes, pack no) { return _mm512_mask_blend_pd(c.holds, no.v, yes.v); }
inline unsigned lanes(pack c) { return c.holds; }

inline pack bits_in_both(pack a, pack b) { return _mm512_and_pd(a.v, b.v); }
inline pack bits_in_either(pack a, pack b) { return _mm512_or_pd(a.v, b.v); }
inline pack bit_62(pack a) {
    return condition(_mm512_test_epi64_mask(_mm512_castpd_si512(a.v), _mm512_set1_epi64(1LL << 62)));
}

inline pack picked(pack first, pack second, __m512i order) {
    return _mm512_permutex2var_pd(first.v, order, second.v);
}

template <int LANES>
inline pack shifted(pack first, pack second) {
    return _mm512_castsi512_pd(
        _mm512_maskz_alignr_epi64(ALL, _mm512_castpd_si512(second.v), _mm512_castpd_si512(first.v), LANES));
}

inline pack one_before(pack earlier, pack a) { return shifted<7>(earlier, a); }
inline pack one_after(pack a, pack later) { return shifted<1>(a, later); }

inline pack load(const double *p) { return _mm512_loadu_pd(p); }
inline void store(double *p, pack a) { _mm512_storeu_pd(p, a.v); }
inline codes load(const uint8_t *p) { return {_mm_loadl_epi64((const __m128i *)p)}; }

/* By pairs, so that eight addresses need not be in registers at once. */
inline pack gather(const double *p, const Py_ssize_t *at) {
    auto two = [=](int k) { return _mm_loadh_pd(_mm_load_sd(p + at[k]), p + at[k + 1]); };
    auto four = [=](int k) { return _mm256_insertf128_pd(_mm256_castpd128_pd256(two(k)), two(k + 2), 1); };
    return _mm512_maskz_insertf64x4(ALL, _mm512_castpd256_pd512(four(0)), four(4), 1);
}

inline codes gather(const uint8_t *p, const Py_ssize_t *at) {
    uint64_t bytes = 0;
    for (int lane = 0; lane < PACK; lane++) bytes |= (uint64_t)p[at[lane]] << 8 * lane;
    return {_mm_cvtsi64_si128((long long)bytes)};
}

inline pack two_rows(const double *first, const double *second) {
    return _mm512_mask_broadcast_f64x4(
        _mm512_maskz_broadcast_f64x4(0x0F, _mm256_loadu_pd(first)), 0xF0, _mm256_loadu_pd(second));
}

inline void gather_three(const double *p, const Py_ssize_t *at, pack *three) {
    pack a = two_rows(p + at[0], p + at[1]), b = two_rows(p + at[2], p + at[3]);
    pack c = two_rows(p + at[4], p + at[5]), d = two_rows(p + at[6], p + at[7]);
    __m512i first_two = _mm512_set_epi64(13, 9, 5, 1, 12, 8, 4, 0);
    __m512i third = _mm512_set_epi64(14, 10, 6, 2, 14, 10, 6, 2);
    pack early = picked(a, b, first_two), late = picked(c, d, first_two);
    three[0] = picked(early, late, _mm512_set_epi64(11, 10, 9, 8, 3, 2, 1, 0));
    three[1] = picked(early, late, _mm512_set_epi64(15, 14, 13, 12, 7, 6, 5, 4));
    three[2] = _mm512_mask_blend_pd(0xF0, picked(a, b, third).v, picked(c, d, third).v);
}

}  // namespace
