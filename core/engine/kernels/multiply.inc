/* The matrix product, included by linear.c once for floats and once for doubles. It needs REAL, VECTOR, LANES, and the
 * function names in TYPED(name) and OP(name). */

/* A block of c stays in registers. Its last vector starts at `last`, and may overlap the one before it. */
INLINE void TYPED(multiply_tile)(const REAL *a, const REAL *b, spacing of, REAL *c, size_t k, size_t n, size_t rows,
                                 size_t vectors, ptrdiff_t last, size_t lanes) {
    VECTOR sum[TALL_TILE][WIDE_TILE] = {{{0}}};
    for (; k > 0; k--, a += of.a_column, b += of.b_row) {
        VECTOR row[WIDE_TILE];
        UNROLL for (size_t v = 0; v < vectors; v++) {
            row[v] = OP(load)(v + 1 < vectors ? b + v * LANES : b + last, lanes);
        }
        UNROLL for (size_t i = 0; i < rows; i++) {
            UNROLL for (size_t v = 0; v < vectors; v++) {
                sum[i][v] = OP(fma)(OP(all)(a[i * of.a_row]), row[v], sum[i][v]);
            }
        }
    }
    UNROLL for (size_t i = 0; i < rows; i++) {
        UNROLL for (size_t v = 0; v < vectors; v++) {
            OP(store)(v + 1 < vectors ? c + i * n + v * LANES : c + i * n + last, sum[i][v], lanes);
        }
    }
}

/* From column j on. Four vectors go as two and two, since one alone would wait for its own sums. */
INLINE void TYPED(multiply_rows)(const REAL *a, const REAL *b, spacing of, REAL *c, size_t k, size_t n, size_t rows,
                                 size_t j) {
    for (size_t vectors; j < n; j += vectors * LANES) {
        size_t left = (n - j + LANES - 1) / LANES;
        vectors = left == 4 ? 2 : left < WIDE_TILE ? left : WIDE_TILE;
        ptrdiff_t last = (ptrdiff_t)(vectors == left ? n - j : vectors * LANES) - LANES;
        if (vectors == WIDE_TILE)
            TYPED(multiply_tile)(a, b + j, of, c + j, k, n, rows, WIDE_TILE, last, LANES);
        else if (vectors == 2)
            TYPED(multiply_tile)(a, b + j, of, c + j, k, n, rows, 2, last, LANES);
        else
            TYPED(multiply_tile)(a, b + j, of, c + j, k, n, rows, 1, last, LANES);
    }
}

/* On its own, or the places of its rows would not all get registers. */
__attribute__((noinline)) static void TYPED(multiply_tall)(const REAL *a, const REAL *b, spacing of, REAL *c,
                                                           size_t k) {
    TYPED(multiply_tile)(a, b, of, c, k, LANES, TALL_TILE, 1, 0, LANES);
}

/* Where one vector holds a row of c, many rows at once keep the processor busy. */
__attribute__((noinline)) static void TYPED(multiply_narrow)(const REAL *a, const REAL *b, spacing of, REAL *c,
                                                             size_t m, size_t k, size_t n) {
    for (size_t rows; m > 0; m -= rows, a += rows * of.a_row, c += rows * n) {
        rows = n == LANES && m >= TALL_TILE ? TALL_TILE : m >= 4 ? 4 : 1;
        if (rows == TALL_TILE)
            TYPED(multiply_tall)(a, b, of, c, k);
        else if (rows == 4 && n == LANES)
            TYPED(multiply_tile)(a, b, of, c, k, n, 4, 1, 0, LANES);
        else if (rows == 4)
            TYPED(multiply_tile)(a, b, of, c, k, n, 4, 1, 0, n);
        else
            TYPED(multiply_tile)(a, b, of, c, k, n, 1, 1, 0, n);
    }
}

/* With `upper`, blocks wholly below the diagonal may be left out. */
static void TYPED(multiply_part)(const REAL *a, const REAL *b, spacing of, REAL *c, size_t m, size_t k, size_t n,
                                 bool upper) {
    if (n <= LANES) {
        TYPED(multiply_narrow)(a, b, of, c, m, k, n);
        return;
    }
    size_t i = 0;
    for (; i + 4 <= m; i += 4)
        TYPED(multiply_rows)(a + i * of.a_row, b, of, c + i * n, k, n, 4, upper ? i / LANES * LANES : 0);
    for (; i < m; i++)
        TYPED(multiply_rows)(a + i * of.a_row, b, of, c + i * n, k, n, 1, upper ? i / LANES * LANES : 0);
}

static void TYPED(multiply)(const REAL *a, bool transposed, const REAL *b, REAL *c, size_t m, size_t k, size_t n) {
    TYPED(multiply_part)(a, b, transposed ? (spacing){1, m, n} : (spacing){k, 1, n}, c, m, k, n, false);
}

static void TYPED(gram)(const REAL *x, REAL *c, size_t k, size_t n) {
    TYPED(multiply_part)(x, x, (spacing){1, n, n}, c, n, k, n, true);
    for (size_t i = 1; i < n; i++)
        for (size_t j = 0; j < i; j++)
            c[i * n + j] = c[j * n + i];
}

#undef REAL
#undef VECTOR
#undef LANES
#undef TYPED
#undef OP
