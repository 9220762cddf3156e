/* See pack.h. One double at a time, for any other processor. A condition is 0 or 1. */
namespace {

enum { PACK = 1 };

struct pack {
    double v;
    pack() = default;
    pack(double value) : v(value) {}
};
struct codes { unsigned v; };

inline pack operator+(pack a, pack b) { return a.v + b.v; }
inline pack operator-(pack a, pack b) { return a.v - b.v; }
inline pack operator*(pack a, pack b) { return a.v * b.v; }
inline pack operator/(pack a, pack b) { return a.v / b.v; }
inline pack lesser(pack a, pack b) { return a.v < b.v ? a : b; }
inline pack greater(pack a, pack b) { return a.v > b.v ? a : b; }

inline pack operator<(pack a, pack b) { return a.v < b.v; }
inline pack operator<=(pack a, pack b) { return a.v <= b.v; }
inline pack operator!=(pack a, pack b) { return a.v != b.v; }
inline pack bit(codes c, int k) { return c.v >> k & 1; }
inline pack both(pack a, pack b) { return a.v && b.v; }
inline pack either(pack a, pack b) { return a.v || b.v; }
inline pack where(pack c, pack yes, pack no) { return c.v ? yes : no; }
inline unsigned lanes(pack c) { return c.v != 0; }

inline uint64_t bits_of(pack a) {
    uint64_t bits;
    memcpy(&bits, &a.v, sizeof bits);
    return bits;
}

inline pack with_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

inline pack bits_in_both(pack a, pack b) { return with_bits(bits_of(a) & bits_of(b)); }
inline pack bits_in_either(pack a, pack b) { return with_bits(bits_of(a) | bits_of(b)); }
inline pack bit_62(pack a) { return bits_of(a) >> 62 & 1; }

inline pack one_before(pack earlier, pack) { return earlier; }
inline pack one_after(pack, pack later) { return later; }

inline pack load(const double *p) { return *p; }
inline void store(double *p, pack a) { *p = a.v; }
inline codes load(const uint8_t *p) { return {*p}; }
inline codes gather(const uint8_t *p, const Py_ssize_t *at) { return load(p + *at); }
inline pack gather(const double *p, const Py_ssize_t *at) { return load(p + *at); }

inline void gather_three(const double *p, const Py_ssize_t *at, pack *three) {
    three[0] = gather(p, at), three[1] = gather(p + 1, at), three[2] = gather(p + 2, at);
}

}  // namespace
