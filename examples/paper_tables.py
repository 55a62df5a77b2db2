"""Runs Algorithm F on a row of each of Burachik and Díaz Millán's four tables."""
import numpy as np

import minty


def box(size, lower, upper):
    limits = minty.Set(size)
    limits.set_bounds(lower, upper)
    return limits


def quasimonotone(x):
    t = (x[0] + np.sqrt(x[0]**2 + 4 * x[1])) / 2
    return [-t / (1 + t), -1 / (1 + t)]


def ratio_gradient(x, h=1.2):  # the paper's h is random, and was not published
    return (h * x.sum() * x - h / 2 * x @ x - 1) / x.sum()**2


def ray(x):
    heading = np.array([np.cos(x[1]), np.sin(x[1])])
    return minty.Ray(x[0] * heading, heading)


simplex = box(5, 0, None)
simplex.add_equality(np.ones(5), 5)
rows = [  # T, C, the start, delta, theta, the tolerance, and the paper's iterations
    (quasimonotone, box(2, 0, 1), [1, 0], 0.01, 0.5, 1e-4, 2),
    (lambda x: x**2, box(1, -1, 1), [0.1], 0.01, 0.5, 1e-4, 88),
    (ratio_gradient, simplex, [0, 0, 5, 0, 0], 0.01, 0.25, 1e-2, 22),
    (minty.point_to_set(ray), box(2, 0, [None, np.pi / 2]), [20, np.pi / 6], 0.5, 0.5, 1e-12, 3)]
results = []
for table, (T, C, start, delta, theta, tolerance, published) in enumerate(rows, 1):
    result = minty.solve(T, C, start, method="algorithm_f", delta=delta, theta=theta,
                         tolerance=tolerance, max_cuts=30, history=True)
    print(f"Table {table}: {result.status} at {result.x.round(2)} in {result.iterations} "
          f"iterations; the paper has {published}")
    results.append(result)
