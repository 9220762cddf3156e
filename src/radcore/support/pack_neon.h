/* See pack.h. A condition has all bits set or none. */
#include <arm_neon.h>

namespace {

enum { PACK = 2 };

struct pack {
    float64x2_t v;
    pack() = default;
    pack(float64x2_t values) : v(values) {}
    pack(double value) : v(vdupq_n_f64(value)) {}
};
struct codes { uint64x2_t v; };

inline pack operator+(pack a, pack b) { return vaddq_f64(a.v, b.v); }
inline pack operator-(pack a, pack b) { return vsubq_f64(a.v, b.v); }
inline pack operator*(pack a, pack b) { return vmulq_f64(a.v, b.v); }
inline pack operator/(pack a, pack b) { return vdivq_f64(a.v, b.v); }
inline pack lesser(pack a, pack b) { return vminq_f64(a.v, b.v); }
inline pack greater(pack a, pack b) { return vmaxq_f64(a.v, b.v); }

inline pack condition(uint64x2_t holds) { return vreinterpretq_f64_u64(holds); }
inline uint64x2_t holds(pack c) { return vreinterpretq_u64_f64(c.v); }
inline pack operator<(pack a, pack b) { return condition(vcltq_f64(a.v, b.v)); }
inline pack operator<=(pack a, pack b) { return condition(vcleq_f64(a.v, b.v)); }
inline pack operator!=(pack a, pack b) { return condition(vceqzq_u64(vceqq_f64(a.v, b.v))); }
inline pack bit(codes c, int k) { return condition(vtstq_u64(c.v, vdupq_n_u64(1u << k))); }
inline pack both(pack a, pack b) { return condition(vandq_u64(holds(a), holds(b))); }
inline pack either(pack a, pack b) { return condition(vorrq_u64(holds(a), holds(b))); }
inline pack where(pack c, pack yes, pack no) { return vbslq_f64(holds(c), yes.v, no.v); }
inline unsigned lanes(pack c) {
    return (unsigned)((vgetq_lane_u64(holds(c), 0) & 1) | (vgetq_lane_u64(holds(c), 1) & 2));
}

inline pack bits_in_both(pack a, pack b) { return both(a, b); }
inline pack bits_in_either(pack a, pack b) { return either(a, b); }
inline pack bit_62(pack a) { return condition(vtstq_u64(holds(a), vdupq_n_u64(1ULL << 62))); }

inline pack one_before(pack earlier, pack a) { return vextq_f64(earlier.v, a.v, 1); }
inline pack one_after(pack a, pack later) { return one_before(a, later); }

inline pack load(const double *p) { return vld1q_f64(p); }
inline void store(double *p, pack a) { vst1q_f64(p, a.v); }

inline codes pair(uint64_t first, uint64_t second) {
    return {vcombine_u64(vcreate_u64(first), vcreate_u64(second))};
}
inline codes load(const uint8_t *p) { return pair(p[0], p[1]); }
inline codes gather(const uint8_t *p, const Py_ssize_t *at) { return pair(p[at[0]], p[at[1]]); }
inline pack gather(const double *p, const Py_ssize_t *at) {
    return vcombine_f64(vld1_f64(p + at[0]), vld1_f64(p + at[1]));
}

inline void gather_three(const double *p, const Py_ssize_t *at, pack *three) {
    float64x2_t first = vld1q_f64(p + at[0]), second = vld1q_f64(p + at[1]);
    three[0] = vzip1q_f64(first, second), three[1] = vzip2q_f64(first, second);
    three[2] = gather(p + 2, at);
}

}  // namespace
