/* See pack.h. A condition has all bits set or none. */
#include <emmintrin.h>

namespace {

enum { PACK = 2 };

struct pack {
    __m128d v;
    pack() = default;
    pack(__m128d values) : v(values) {}
    pack(double value) : v(_mm_set1_pd(value)) {}
};
/* Each byte in both halves of its lane. */
struct codes { __m128i v; };

inline pack operator+(pack a, pack b) { return _mm_add_pd(a.v, b.v); }
inline pack operator-(pack a, pack b) { return _mm_sub_pd(a.v, b.v); }
inline pack operator*(pack a, pack b) { return _mm_mul_pd(a.v, b.v); }
inline pack operator/(pack a, pack b) { return _mm_div_pd(a.v, b.v); }
inline pack lesser(pack a, pack b) { return _mm_min_pd(a.v, b.v); }
inline pack greater(pack a, pack b) { return _mm_max_pd(a.v, b.v); }

inline pack operator<(pack a, pack b) { return _mm_cmplt_pd(a.v, b.v); }
inline pack operator<=(pack a, pack b) { return _mm_cmple_pd(a.v, b.v); }
inline pack operator!=(pack a, pack b) { return _mm_cmpneq_pd(a.v, b.v); }
inline pack bit(codes c, int k) { return _mm_castsi128_pd(_mm_srai_epi32(_mm_slli_epi32(c.v, 31 - k), 31)); }
inline pack both(pack a, pack b) { return _mm_and_pd(a.v, b.v); }
inline pack either(pack a, pack b) { return _mm_or_pd(a.v, b.v); }
inline pack where(pack c, pack yes, pack no) {
    return _mm_xor_pd(no.v, _mm_and_pd(c.v, _mm_xor_pd(yes.v, no.v)));
}
inline unsigned lanes(pack c) { return (unsigned)_mm_movemask_pd(c.v); }

inline pack bits_in_both(pack a, pack b) { return both(a, b); }
inline pack bits_in_either(pack a, pack b) { return either(a, b); }
inline pack bit_62(pack a) { return _mm_cmpneq_pd(both(a, 2.0).v, _mm_setzero_pd()); }

inline pack one_before(pack earlier, pack a) { return _mm_shuffle_pd(earlier.v, a.v, 1); }
inline pack one_after(pack a, pack later) { return one_before(a, later); }

inline pack load(const double *p) { return _mm_loadu_pd(p); }
inline void store(double *p, pack a) { _mm_storeu_pd(p, a.v); }

inline codes pair(int first, int second) { return {_mm_set_epi32(second, second, first, first)}; }
inline codes load(const uint8_t *p) { return pair(p[0], p[1]); }
inline codes gather(const uint8_t *p, const Py_ssize_t *at) { return pair(p[at[0]], p[at[1]]); }
inline pack gather(const double *p, const Py_ssize_t *at) { return _mm_set_pd(p[at[1]], p[at[0]]); }

inline void gather_three(const double *p, const Py_ssize_t *at, pack *three) {
    three[0] = gather(p, at), three[1] = gather(p + 1, at), three[2] = gather(p + 2, at);
}

}  // namespace
