// The loop over steps for halide_baseline.py. Grids are ringed by copies of their opposite edges.
#include <algorithm>
#include <vector>

#include "HalideBuffer.h"
#include "move_beliefs.h"
#include "radicalize.h"

template <class Item>
struct Grid {
    std::vector<Item> cells;
    Halide::Runtime::Buffer<Item, 2> whole, inner;

    Grid(const Item *given, int rows, int cols)
        : cells(given, given + (rows + 2) * (cols + 2)),
          whole(cells.data(), cols + 2, rows + 2),
          inner(whole.cropped({{1, cols}, {1, rows}})) {}

    void wrap() {
        int rows = inner.height(), cols = inner.width();
        for (int y = 1; y <= rows; y++) whole(0, y) = whole(cols, y), whole(cols + 1, y) = whole(1, y);
        std::copy_n(&whole(0, rows), cols + 2, &whole(0, 0));
        std::copy_n(&whole(0, 1), cols + 2, &whole(0, rows + 1));
    }
};

extern "C" void advance(double *belief, uint8_t *radical, int rows, int cols, int steps, double dt,
                        double j_minus, double j_plus, double pacify_below, double curve,
                        double strength, double stance) {
    Grid<double> beliefs[] = {{belief, rows, cols}, {belief, rows, cols}};
    Grid<uint8_t> flags[] = {{radical, rows, cols}, {radical, rows, cols}, {radical, rows, cols}};
    auto *phi = beliefs, *spare = beliefs + 1;
    auto *rho = flags, *guess = flags + 1, *out = flags + 2;
    auto changes = [&](Grid<uint8_t> *from, Grid<uint8_t> *to) {
        radicalize(phi->whole, rho->whole, from->whole, j_minus, j_plus, pacify_below, curve, strength,
                   stance, to->inner);
        to->wrap();
        return to->cells != from->cells;
    };
    for (int step = 0; step < steps; step++) {
        move_beliefs(phi->whole, rho->whole, dt, spare->inner);
        std::swap(phi, spare);
        phi->wrap();
        for (bool changed = changes(rho, guess); changed; std::swap(guess, out))
            changed = changes(guess, out);
        std::swap(rho, guess);
    }
    std::copy(phi->cells.begin(), phi->cells.end(), belief);
    std::copy(rho->cells.begin(), rho->cells.end(), radical);
}
