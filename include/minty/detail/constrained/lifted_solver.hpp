// Solver on the variables and the multipliers together. Its type depends only on their total.
#pragma once

#include "minty/detail/cutting/method.hpp"
#include "minty/detail/solver/solver_steps.hpp"

namespace minty {

template <class ScalarType, int N, int MaxRows, int MaxSoft>
class SoftPolyhedron;

namespace detail {

/// The same kind of set, with K variables.
template <class Set, int K>
using Lifted =
    std::conditional_t<has_soft_rows<Set>,
                       SoftPolyhedron<typename Set::Scalar, K, Set::max_rows, max_soft_rows<Set>>,
                       Polyhedron<typename Set::Scalar, K, Set::max_rows>>;

/// Gives `lifted` the bounds and the rows of a set, on its first variables. Its soft rows cost
/// nothing unless it is `weighted`.
template <class Set, class Wider>
MINTY_DETAIL_OUTLINE void lift(const Set& set, Wider& lifted, [[maybe_unused]] bool weighted) {
  using Scalar = typename Set::Scalar;
  const auto& polyhedron = Access::polyhedron(set);
  lifted.clear();
  for (int j = 0; j < Set::variables; ++j)
    lifted.set_bound(j, polyhedron.lower()[j], polyhedron.upper()[j]);
  for (int i = 0; i < set.rows(); ++i) {
    Array<Scalar, Wider::variables> normal{};
    std::memcpy(normal.data, polyhedron.normal[i].data, sizeof polyhedron.normal[i]);
    if constexpr (has_soft_rows<Set>) {
      const auto& soft = Access::soft(set);
      const Softness<Scalar> weights = soft.weighted(i, weighted ? 1 : 0);
      lifted.add_soft_range(to_vector(normal), soft.floor[i], soft.offset[i], weights.linear,
                            weights.quadratic);
    } else {
      lifted.add_range(to_vector(normal), polyhedron.floor[i], polyhedron.offset[i]);
    }
  }
}

enum class Entry : std::uint8_t { fresh, warm, resumed };

template <class Set, class Steps = SolverSteps<Set, default_cuts(Set::variables)>>
class LiftedSolver : public Method<Set, Steps> {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;
  using Vec = Array<Scalar, size>;

 public:
  /// Even a fresh solve goes straight to Newton's method, since multipliers make T rotate.
  template <OperatorKind Kind>
  MINTY_DETAIL_OUTLINE Result<Scalar, size> solve(Call<Set>& call, const Vec& start, Entry entry) {
    if (entry == Entry::fresh) this->steps().forget();
    NoObserver nobody;
    return this->template drive<Kind, true>(call, to_vector(start), nobody,
                                            entry == Entry::resumed
                                                ? &Steps::template resume<Kind>
                                                : &Steps::template begin_warm<Kind>);
  }

  Multipliers<Scalar, size, Set::max_rows> multipliers(const Set& set) { return this->prices(set); }

  /// The last result's point.
  const Vec& reached() const { return this->steps().space.best.x; }

  /// Whether only rounding keeps the last result from being a solution.
  bool is_at_floor(const Call<Set>& call) {
    // Variables and multipliers each round by this much, and move each other.
    constexpr Scalar floor = 2 * beyond_rounding<Scalar>;
    auto& space = this->steps().space;
    space.current.assign(space.best);
    return space.model.exists() && space.is_within(call, space.current, floor);
  }

  bool is_at_minima(Call<Set>& call) { return this->steps().is_at_minima(call); }

  /// The second-order test of the conditions' last answer: whether each player's Lagrangian bends
  /// up wherever the limits leave it free to move. The multipliers come after the `variables`.
  template <class Constraints>
  MINTY_DETAIL_OUTLINE bool bends_up(Call<Set>& call, int variables,
                                     const Constraints& constraints) {
    auto& space = this->steps().space;
    space.current.assign(space.best);
    space.model.begin_rebuild();
    if (space.model.rebuild(call, space) != ok) return false;
    const Costs<Scalar, size>& costs = *call.oracle.costs;
    for (int player = 0; player < costs.players; ++player) {
      const int first = costs.first_variable(player);
      const int last = costs.first_variable(player + 1);
      DoubtfulDirections<Scalar, size> doubtful;
      if (doubtful.is_convex(space.model, first, last)) continue;
      typename Steps::Space::Buffer region;
      const Vec sizes = confine_to_player(call, space, first, last, region);
      doubtful.find(call, space, region, sizes, [&](const auto& hold) {
        for (int i = 0; i < constraints.count; ++i) {
          if (!constraints.rule[i].binds(player)) continue;
          hold(space.model.matrix()[variables + i], space.current.x[variables + i],
               constraints.rule[i].is_equality);
        }
      });
      if (doubtful.count() > 0) return false;
    }
    return true;
  }
};

}  // namespace detail
}  // namespace minty
