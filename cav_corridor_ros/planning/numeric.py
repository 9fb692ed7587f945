"""The fallback: a quadratic programme over cubic cells, solved by PIQP."""

from __future__ import annotations

import numpy as np
import piqp
from scipy import sparse

from .course import Course
from .problem import Infeasible
from .trajectory import FREE, Piece


def solve_on_grid(course: Course) -> tuple[list[Piece], float]:
    edges = {
        *course.times,
        *(c.start for c in course.ceilings),
        *(k for b in course.barriers for k in b.knots),
    }
    edges = np.array(sorted(edges))
    t = np.concatenate(
        [np.linspace(a, b, int((b - a) / 0.51) + 2)[:-1] for a, b in zip(edges, edges[1:])] + [edges[-1:]]
    )
    h = np.diff(t)
    n = len(h)
    k = np.arange(n)
    p, v, a, b = 4 * k, 4 * k + 1, 4 * k + 2, 4 * k + 3
    w = len(course.times) - 1
    size = 4 * n + 2 + 2 * w + len(course.barriers)

    def rows(*terms):
        m = len(terms[0][0])
        data = np.concatenate([np.broadcast_to(c, m) for _, c in terms])
        return data, np.concatenate([i for i, _ in terms]), m, len(terms)

    def stack(blocks):
        offsets = np.cumsum([0] + [b[2] for b in blocks])
        r = np.concatenate([np.tile(np.arange(b[2]) + o, b[3]) for b, o in zip(blocks, offsets)])
        return sparse.csc_matrix(
            (np.concatenate([b[0] for b in blocks]), (r, np.concatenate([b[1] for b in blocks]))),
            (offsets[-1], size),
        )

    at = t.searchsorted(course.times)
    pinned = [i for i, s in enumerate(course.speeds) if s is not None]
    miss = 4 * n + 2 + 2 * np.arange(w)
    A = stack(
        [
            rows((p + 4, -1.0), (p, 1.0), (v, h), (a, h * h / 3), (b, h * h / 6)),
            rows((v + 4, -1.0), (v, 1.0), (a, h / 2), (b, h / 2)),
            rows((p[:1], 1.0)),
            rows((4 * at[1:], 1.0), (miss, 1.0), (miss + 1, -1.0)),
            rows((4 * at[pinned] + 1, 1.0)),
        ]
    )
    rhs = np.concatenate([np.zeros(2 * n), course.positions, [course.speeds[i] for i in pinned]])
    low, high, top = np.full(size, -np.inf), np.full(size, np.inf), np.full(n, np.inf)
    low[a] = low[b] = course.brake
    high[a] = high[b] = course.push
    low[1 : 4 * n + 2 : 4] = course.floor
    for c in course.ceilings:
        i, j = t.searchsorted([c.start, c.end])
        top[i:j] = c.speed
        high[4 * i + 1 : 4 * j + 2 : 4] = np.minimum(high[4 * i + 1 : 4 * j + 2 : 4], c.speed)
    low[4 * at[pinned] + 1], high[4 * at[pinned] + 1] = -np.inf, np.inf
    low[4 * n + 2 :] = 0
    G, gl, gu = [rows((v, 1.0), (a, h / 2))], [np.full(n, max(course.floor, -1e4) - 1e-5)], [top + 1e-5]
    lag = course.lag
    for number, barrier in enumerate(course.barriers):
        i, j = t.searchsorted([barrier.knots[0], barrier.knots[-1]])
        B = np.array([barrier.at(x)[:2] for x in t[i : j + 1].tolist()])
        nodes, c, d = np.arange(i, j + 1) * 4, k[i:j] * 4, h[i:j] / 3
        s = np.full(j - i + 1, 4 * n + 2 + 2 * w + number)
        G += [
            rows((nodes, 1.0), (nodes + 1, lag), (s, -1.0)),
            rows((c, 1.0), (c + 1, lag + d), (c + 2, lag * d), (s[1:], -1.0)),
            rows((c + 4, 1.0), (c + 5, lag - d), (c + 3, -lag * d), (s[1:], -1.0)),
        ]
        gu += [B[:, 0], B[:-1, 0] + d * B[:-1, 1], B[1:, 0] - d * B[1:, 1]]
        gl += [np.full(3 * (j - i) + 1, -np.inf)]
    P = sparse.csc_matrix(
        (np.concatenate([h / 3, h / 3, h / 6, h / 6]), (np.r_[a, b, a, b], np.r_[a, b, b, a])), (size, size)
    )
    c = np.zeros(size)
    c[4 * n + 2 :] = 1e4
    solver = piqp.SparseSolver()
    solver.settings.max_iter = 80
    solver.setup(P, c, A, rhs, stack(G), np.concatenate(gl), np.concatenate(gu), low, high)
    solver.solve()
    x = np.array(solver.result.x)
    if not (x[4 * n + 2 :].max() < 1e-4 and abs(A @ x - rhs).max() < 1e-5):
        worst = int(x[4 * n + 2 :].argmax())
        blamed = (
            f"waypoint {worst // 2 + 1}"
            if worst < 2 * w
            else f"the rear-end gap to leader {course.barriers[worst - 2 * w].number}"
        )
        raise Infeasible(f"{blamed} cannot be met together with the other constraints")
    table = np.column_stack([t[:-1], t[1:], x[p], x[v], x[a], (x[b] - x[a]) / h, 0 * h]).tolist()
    return [(FREE, *row) for row in table], float(h @ (x[a] ** 2 + x[a] * x[b] + x[b] ** 2) / 6)
