// The random families moved onto curved sets, with projections that owe nothing to the library.
#pragma once

#include "minty/convex_set.hpp"
#include "problems/families.hpp"
#include "support/reference.hpp"

namespace problems {

enum class Curve { ball, cut_ball, cones };

constexpr const char* name(Curve curve) {
  constexpr const char* names[] = {"ball", "ball cut by rows", "cones"};
  return names[static_cast<int>(curve)];
}

/// The unit ball, that ball with N / 2 rows, or cones of slope 1/2 on groups of up to 4 variables.
template <class Scalar, int N>
struct CurvedInstance : Instance<Scalar, N> {
  using Vec = minty::Vector<Scalar, N>;
  using Set = minty::ConvexSet<Scalar, N, N / 2, (N + 3) / 4>;
  static constexpr int group = std::min(N, 4);

  CurvedInstance(Family kind, Curve shape, int seed)
      : Instance<Scalar, N>(kind, seed), curve(shape) {
    // As on the box, the minty family's answer is the point of the set nearest to c.
    const reference::Vec nearest = project(reference::widen(this->c));
    for (int j = 0; j < N; ++j) this->g[j] = static_cast<Scalar>(nearest[j]);
    Random random(seed + 70001);
    const Vec kept = kind == Family::minty ? this->g : Vec(this->inside / std::sqrt(Scalar{N}));
    for (int i = 0; shape == Curve::cut_ball && i < N / 2; ++i) {
      const Vec a = random.gaussian_vector<N>().template cast<Scalar>();
      flat.add(a, a.dot(kept) + static_cast<Scalar>(random.uniform(0.05, 0.5)));
    }
  }

  Set set() const {
    Set result = flat.template set<Set>();
    if (curve != Curve::cones) result.add_ball(Vec::Zero(), 1);
    for (int first = 0; curve == Curve::cones && first < N; first += group) {
      int across[static_cast<std::size_t>(group - 1)];
      for (int i = 1; i < group; ++i) across[i - 1] = first + i;
      result.add_cone(first, across, Scalar{1} / 2);
    }
    return result;
  }

  reference::Vec project(reference::Vec y) const {
    if (curve == Curve::cones) {
      for (int first = 0; first < N; first += group) {
        const reference::Real width = y.segment(first + 1, group - 1).norm();
        if (width <= y[first] / 2) continue;
        y[first] = std::max((y[first] + width / 2) / 1.25L, 0.0L);
        y.segment(first + 1, group - 1) *= y[first] > 0 ? y[first] / 2 / width : 0;
      }
      return y;
    }
    // With the ball's multiplier m, the answer is the rows' projection of y / (1 + m).
    const reference::Halfspaces rows = reference::halfspaces(flat);
    reference::Real low = 0;
    reference::Real high = 1;
    if (reference::project(rows, y).norm() <= 1) low = 1;
    for (int halvings = 0; halvings < 52 && low < high; ++halvings) {
      const reference::Real middle = (low + high) / 2;
      (reference::project(rows, middle * y).norm() <= 1 ? low : high) = middle;
    }
    return reference::project(rows, low * y);
  }

  double violation(const Vec& x) const {
    const reference::Vec wide = reference::widen(x);
    return static_cast<double>(
        curve == Curve::cones
            ? (wide - project(wide)).norm()
            : std::max(wide.norm() - 1, reference::violation(reference::halfspaces(flat), wide)));
  }

  double residual(const Vec& x) const {
    const reference::Vec wide = reference::widen(x);
    return static_cast<double>((wide - project(wide - reference::widen((*this)(x)))).norm());
  }

  Curve curve;
  Polytope<Scalar, N, N / 2> flat;
};

}  // namespace problems
