// Mixed complementarity problems of 10 variables: the first are free, and the rest at least 0. They
// are seeded circuits with ideal diodes, whose equations are singular, shuffled and scaled; and
// monotone problems with no solution.
#pragma once

#include "minty/operators.hpp"
#include "problems/polytope.hpp"
#include "problems/random.hpp"

namespace problems {

struct Mixed {
  static constexpr int size = 10;
  using Vec = minty::Vector<double, size>;
  using Mat = minty::Matrix<double, size>;

  /// One time step of a network of resistors, a source and five ideal diodes, by nodal analysis.
  /// Nodes that only diodes reach make the equations singular. These come in any order and with
  /// any sign and unit.
  static Mixed circuit(int seed) {
    constexpr int nodes = 5;
    Random random(seed + 300007);
    const auto branch = [&] {
      Vec ends = Vec::Zero();
      const int from = random.below(nodes);
      const int to = random.below(nodes);
      ends[to] = -1;
      ends[from] = 1;  // to the ground, if they are the same
      return ends;
    };
    Mixed problem{{Mat::Zero(), Vec::Zero()}, {}};
    Vec answer = random.uniform_vector<size>(-5, 5);
    Vec slack = Vec::Zero();
    for (int resistor = 0; resistor < 2 + seed % 5; ++resistor) {
      const Vec ends = branch();
      problem.op.M += std::pow(10, random.uniform(-3, 0)) * ends.lazyProduct(ends.transpose());
    }
    for (int diode = nodes; diode < size; ++diode) {
      const Vec ends = branch();
      problem.op.M.col(diode) += ends;
      problem.op.M.row(diode) -= ends.transpose();
      problem.polytope.lower[diode] = 0;
      answer[diode] = std::max(answer[diode], 0.0) / 10;
      slack[diode] = answer[diode] > 0 ? 0 : random.uniform(0, 5);
    }
    for (int i = 0; i < nodes; ++i) {
      problem.op.M.row(i) *= (random.below(2) == 0 ? 1 : -1) * std::pow(10, random.uniform(-2, 0));
      problem.op.M.row(i).swap(problem.op.M.row(random.below(i + 1)));
    }
    problem.op.q = slack - problem.op.M.lazyProduct(answer);
    return problem;
  }

  /// Monotone, and T . way = -1 or less everywhere, along a way in which the set has no end. Whole
  /// numbers keep that exact in either precision. Odd seeds have rows.
  static Mixed unsolvable(int seed) {
    Random random(seed + 400009);
    const auto integers = [&] {
      return Vec(random.uniform_vector<size>(-2.5, 2.5).array().round());
    };
    Mixed problem{{Mat::Zero(), integers()}, {}};
    Vec way = integers().cwiseAbs();
    way[0] = 1;
    const auto across = [&] {
      Vec v = integers();
      v[0] -= v.dot(way);
      return v;
    };
    for (int k = 0; k < 1 + seed % 12; ++k) {
      const Vec v = across();
      const Vec w = k % 3 == 0 ? across() : v;
      problem.op.M +=
          v.lazyProduct((v + w).transpose()) - w.lazyProduct(v.transpose()) * (k % 3 == 0 ? 1 : 0);
    }
    problem.op.q[0] -= problem.op.q.dot(way) + 1 + random.below(8);
    for (int j = seed % 7; j < size; ++j) {
      problem.polytope.lower[j] = 0;
      if (way[j] == 0 && j % 2 == 0) problem.polytope.upper[j] = 3;
    }
    for (int i = 0; seed % 2 == 1 && i < 2; ++i)
      problem.polytope.add(across(), i, i == 0 && seed % 4 == 1);
    return problem;
  }

  minty::AffineOperator<double, size> op;
  Polytope<double, size, 2> polytope;
};

}  // namespace problems
