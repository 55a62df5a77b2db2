#include "support/quad_control.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace reference {
namespace {

namespace control = problems::control;

#ifdef __SIZEOF_FLOAT128__
__extension__ using Quad = __float128;
#else
using Quad = long double;
#endif
/// An affine function of the free inputs, with its constant last.
using Row = std::vector<Quad>;
using Rows = std::vector<Row>;

Quad size_of(Quad value) { return value < 0 ? -value : value; }

void add(Row& sum, Quad factor, const Row& row) {
  for (std::size_t j = 0; j < row.size(); ++j) sum[j] += factor * row[j];
}

Quad value_of(const Row& row, const Row& point) {
  Quad sum = 0;
  for (std::size_t j = 0; j < row.size(); ++j) sum += row[j] * point[j];
  return sum;
}

/// The point, with a last entry of 1, at which every row is zero.
Row root_of(Rows rows) {
  const std::size_t size = rows.size();
  for (std::size_t j = 0; j < size; ++j) {
    std::size_t pivot = j;
    for (std::size_t i = j; i < size; ++i) {
      if (size_of(rows[i][j]) > size_of(rows[pivot][j])) pivot = i;
    }
    std::swap(rows[j], rows[pivot]);
    for (std::size_t i = 0; i < size; ++i) {
      if (i != j) add(rows[i], -rows[i][j] / rows[j][j], rows[j]);
    }
  }
  Row point(size + 1, 1);
  for (std::size_t j = 0; j < size; ++j) point[j] = -rows[j][size] / rows[j][j];
  return point;
}

struct Dense {
  Dense(const control::Problem& problem, const control::Vec& state, const control::Vec& last_inputs)
      : size(static_cast<std::size_t>(problem.inputs * problem.free_steps)),
        gradient(size, Row(size + 1)) {
    Rows x = constants(state);
    Rows before = constants(last_inputs);
    for (int k = 0; k < problem.horizon; ++k) {
      const control::Stage& stage = problem.at(k);
      Rows u = constants(control::Vec::Zero(problem.inputs));
      const auto first = static_cast<std::size_t>(problem.block_of(k)) * u.size();
      for (std::size_t j = 0; j < u.size(); ++j) u[j][first + j] = 1;
      Rows next = constants(stage.disturbance);
      add_product(next, stage.a, x);
      add_product(next, stage.b, u);
      x = next;
      for (int player = 0; player < problem.players; ++player) {
        const bool last = k == problem.horizon - 1;
        add_cost(problem, player, last ? problem.terminal[player] : stage.q[player], x,
                 constants(stage.reference[player]));
        add_cost(problem, player, stage.r, u, constants(stage.input_reference));
        add_cost(problem, player, stage.rate, u, before);
      }
      add_bounds(x, stage.state);
      if (k == 0 || problem.block_of(k) > problem.block_of(k - 1)) add_bounds(u, stage.input);
      before = u;
    }
  }

  Rows constants(const control::Vec& values) const {
    Rows rows;
    for (const double value : values) rows.emplace_back(size + 1).back() = value;
    return rows;
  }

  static void add_product(Rows& sum, const control::Mat& matrix, const Rows& rows) {
    for (int i = 0; i < matrix.rows(); ++i) {
      for (int j = 0; j < matrix.cols(); ++j)
        add(sum[static_cast<std::size_t>(i)], matrix(i, j), rows[static_cast<std::size_t>(j)]);
    }
  }

  void add_cost(const control::Problem& problem, int player, const control::Mat& weight, Rows error,
                const Rows& wanted) {
    for (std::size_t i = 0; i < error.size(); ++i) add(error[i], -1, wanted[i]);
    Rows pull(error.size(), Row(size + 1));
    add_product(pull, (weight + weight.transpose()) / 2, error);
    for (std::size_t j = 0; j < size; ++j) {
      const int input = static_cast<int>(j) % problem.inputs;
      if (input < problem.first_input[player] || input >= problem.first_input[player + 1]) continue;
      for (std::size_t i = 0; i < error.size(); ++i) add(gradient[j], error[i][j], pull[i]);
    }
  }

  void add_bounds(const Rows& values, const control::Range* ranges) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      for (const auto& [sign, bound] : {std::pair{1, ranges[i].upper}, {-1, -ranges[i].lower}}) {
        if (bound == control::infinity) continue;
        limits.emplace_back(size + 1).back() = -bound;
        add(limits.back(), sign, values[i]);
      }
    }
  }

  /// The inputs and then the multipliers, with the active limits tight and `force` on another.
  Row solve(const Rows& active, const Row& other, Quad force) const {
    Rows system = gradient;
    system.insert(system.end(), active.begin(), active.end());
    for (std::size_t i = 0; i < system.size(); ++i) {
      system[i].insert(system[i].end() - 1, active.size(), 0);
      if (i >= size) continue;
      for (std::size_t j = 0; j < active.size(); ++j) system[i][size + j] = active[j][i];
      system[i].back() += force * other[i];
    }
    return root_of(system);
  }

  Quad excess(const Row& limit, Row point) const {
    point[size] = 1;
    return value_of(limit, point);
  }

  /// Adds a broken limit to the active ones, less those that it makes slack. False if it cannot be.
  bool activate(Rows& active, const Row& limit) const {
    // A force so large that its effect is not lost beside the cost's.
    Quad probe = 1;
    for (std::size_t j = 0; j < size; ++j) probe += gradient[j][j];
    for (;;) {
      const Row from = solve(active, limit, 0);
      Row change = solve(active, limit, probe);
      add(change, -1, from);
      const Quad fall = excess(limit, Row(size + 1)) - excess(limit, change);
      const bool tightens = active.size() < size && fall > 0;
      Quad rise = tightens ? excess(limit, from) / fall : Quad{control::infinity};
      std::size_t leaving = active.size();
      for (std::size_t i = 0; i < active.size(); ++i) {
        if (change[size + i] >= 0 || from[size + i] + rise * change[size + i] >= 0) continue;
        rise = -from[size + i] / change[size + i];
        leaving = i;
      }
      if (leaving == active.size()) {
        active.push_back(limit);
        return tightens;
      }
      active.erase(active.begin() + static_cast<std::ptrdiff_t>(leaving));
    }
  }

  std::size_t size;
  Rows gradient;  // each player's, in its own inputs
  Rows limits;    // each at most 0
};

}  // namespace

std::optional<control::Vec> first_inputs_in_quad(const control::Problem& problem,
                                                 const control::Vec& state,
                                                 const control::Vec& last_inputs) {
  const Dense dense(problem, state, last_inputs);
  Rows active;
  for (int round = 0; round < 1000; ++round) {
    const Row point = dense.solve(active, Row(dense.size), 0);
    const Row* deepest = nullptr;
    Quad depth = 1e-9;
    for (const Row& limit : dense.limits) {
      const Quad own = dense.excess(limit, point);
      if (own <= depth || std::find(active.begin(), active.end(), limit) != active.end()) continue;
      depth = own;
      deepest = &limit;
    }
    if (deepest == nullptr) {
      control::Vec inputs(problem.inputs);
      for (int j = 0; j < problem.inputs; ++j)
        inputs[j] = static_cast<double>(point[static_cast<std::size_t>(j)]);
      return inputs;
    }
    if (!dense.activate(active, *deepest)) break;
  }
  return std::nullopt;
}

}  // namespace reference
