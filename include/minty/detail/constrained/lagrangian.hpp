// The operators that a constrained problem becomes, on its variables and then its multipliers:
//
//   conditions   T + multipliers . gradients, and -g: the Karush-Kuhn-Tucker system
//   augmented    the same sum, with estimates + stiffness g for the multipliers, and no less than 0
//                for an inequality
//   violations   that without T, and with every constraint shared
//
// The last two have their multipliers fixed at zero, so that one Solver serves all three.
#pragma once

#include "minty/detail/constrained/constraint_oracle.hpp"

namespace minty::detail {

template <class Scalar, int P>
struct Penalties {
  Array<Scalar, P> estimate;
  Array<Scalar, P> stiffness;
};

template <class Scalar, int N, int P>
class Lagrangian {
 public:
  using Constraints = ConstraintOracle<Scalar, N, P>;
  using Linearisation = typename Constraints::Linearisation;
  using Vec = Array<Scalar, N>;
  using ByConstraint = Array<Scalar, P>;
  using Point = Array<Scalar, N + P>;

  Lagrangian(const Oracle<Scalar, N>& of_t, const Constraints& of_g)
      : base(of_t), constraints(of_g) {
    if (base.costs != nullptr) costs_ = {base.costs->players, base.costs->first_variable, &cost};
  }

  /// Of the augmented operator, or with null of the conditions.
  Oracle<Scalar, N + P> oracle(const Penalties<Scalar, P>* penalties) {
    penalties_ = penalties;
    Oracle<Scalar, N + P> lifted;
    lifted.target = this;
    lifted.pick = &pick;
    if (has_jacobian()) lifted.jacobian = &jacobian;
    if (base.costs != nullptr) lifted.costs = &costs_;
    return lifted;
  }

  /// The same constraints, for one player with no cost of its own.
  Lagrangian without_t() const {
    static constexpr Costs<Scalar, N> nothing{
        1, [](int player) { return player * N; },
        [](void* /*target*/, int /*player*/, const Vec& /*x*/, Vec& /*u*/) { return Scalar{0}; }};
    Oracle<Scalar, N> zero;
    zero.pick = [](void* /*target*/, const Vec& /*x*/, Vec& u) { set_zero(u); };
    zero.jacobian = [](void* /*target*/, const Vec& /*x*/, Columns<Scalar, N>& matrix) {
      matrix = {};
    };
    zero.costs = &nothing;
    return {zero, constraints.all_shared()};
  }

  static Vec variables_of(const Point& point) {
    Vec x;
    std::memcpy(x.data, point.data, sizeof x.data);
    return x;
  }

  Linearisation linearise(const Vec& x) const {
    Linearisation at;
    constraints.linearise(constraints.target, x, at);
    return at;
  }

  /// False if T has no Jacobian.
  bool differentiate_t(const Vec& x, Columns<Scalar, N>& matrix) const {
    if (base.affine != nullptr)
      std::memcpy(&matrix, by_columns(base.affine->M).data(), sizeof matrix);
    if (base.jacobian != nullptr) base.jacobian(base.target, x, matrix);
    return has_jacobian();
  }

  /// Of one player.
  Scalar augmented_cost(const Penalties<Scalar, P>& penalties, const Vec& x) {
    penalties_ = &penalties;
    Point point{};
    std::memcpy(point.data, x.data, sizeof x.data);
    Point gradient;
    return cost(this, 0, point, gradient);
  }

  /// By how much a value breaks constraint i, with its sign.
  Scalar violation(int i, Scalar value) const {
    return constraints.rule[i].is_equality ? value : larger(value, Scalar{0});
  }

  Scalar multiplier(const Penalties<Scalar, P>& penalties, int i, Scalar value) const {
    return violation(i, penalties.estimate[i] + penalties.stiffness[i] * value);
  }

  const Oracle<Scalar, N> base;
  const Constraints constraints;

 private:
  bool has_jacobian() const { return base.jacobian != nullptr || base.affine != nullptr; }
  bool is_augmented() const { return penalties_ != nullptr; }

  ByConstraint multipliers_at(const Point& point, const Linearisation& at) const {
    ByConstraint multipliers{};
    for (int i = 0; i < constraints.count; ++i)
      multipliers[i] = is_augmented() ? multiplier(*penalties_, i, at.value[i]) : point[N + i];
    return multipliers;
  }

  /// Adds the constraints' gradients, times their multipliers, to u. A constraint that is not
  /// finite makes u so.
  void add_gradients(const Linearisation& at, const ByConstraint& multipliers, Vec& u) const {
    for (int i = 0; i < constraints.count; ++i) {
      if (multipliers[i] != 0)
        add_scaled(u, multipliers[i], constraints.owned_part(i, at.gradient[i]));
      if (!is_finite(at.value[i])) u = filled<Scalar, N>(unmeasured<Scalar>);
    }
  }

  static void pick(void* target, const Point& point, Point& lifted) {
    const Lagrangian& self = *static_cast<const Lagrangian*>(target);
    const Vec x = variables_of(point);
    const Linearisation at = self.linearise(x);
    Vec u;
    self.base.pick(self.base.target, x, u);
    self.add_gradients(at, self.multipliers_at(point, at), u);
    set_zero(lifted);
    std::memcpy(lifted.data, u.data, sizeof u.data);
    for (int i = 0; !self.is_augmented() && i < self.constraints.count; ++i)
      lifted[N + i] = -at.value[i];
  }

  static void jacobian(void* target, const Point& point, Columns<Scalar, N + P>& lifted) {
    const Lagrangian& self = *static_cast<const Lagrangian*>(target);
    const Vec x = variables_of(point);
    const Linearisation at = self.linearise(x);
    const ByConstraint multipliers = self.multipliers_at(point, at);
    Columns<Scalar, N> matrix;
    self.differentiate_t(x, matrix);
    self.constraints.add_bends(self.constraints, x, multipliers, matrix);
    for (int j = 0; j < N + P; ++j) set_zero(lifted[j]);
    for (int i = 0; i < self.constraints.count; ++i) {
      const Vec& gradient = at.gradient[i];
      const Vec owned = self.constraints.owned_part(i, gradient);
      if (!self.is_augmented()) {
        std::memcpy(lifted[N + i].data, owned.data, sizeof owned.data);
        for (int j = 0; j < N; ++j) lifted[j][N + i] = -gradient[j];
      } else if (multipliers[i] != 0 || self.constraints.rule[i].is_equality) {
        for (int j = 0; j < N; ++j)
          add_scaled(matrix[j], self.penalties_->stiffness[i] * gradient[j], owned);
      }
    }
    for (int j = 0; j < N; ++j) std::memcpy(lifted[j].data, matrix[j].data, sizeof x.data);
  }

  /// A player's augmented cost.
  static Scalar cost(void* target, int player, const Point& point, Point& lifted) {
    const Lagrangian& self = *static_cast<const Lagrangian*>(target);
    const Vec x = variables_of(point);
    const Linearisation at = self.linearise(x);
    const ByConstraint multipliers = self.multipliers_at(point, at);
    Vec u{};
    Scalar sum = self.base.costs->evaluate(self.base.target, player, x, u);
    self.add_gradients(at, multipliers, u);
    for (int i = 0; i < self.constraints.count; ++i) {
      if (!self.constraints.rule[i].binds(player)) continue;
      const Scalar estimate = self.penalties_->estimate[i];
      const Scalar engaged =
          multipliers[i] != 0 ? at.value[i] : -estimate / self.penalties_->stiffness[i];
      sum += engaged * (estimate + multipliers[i]) / 2;
    }
    for (int j = self.costs_.first_variable(player); j < self.costs_.first_variable(player + 1);
         ++j)
      lifted[j] = u[j];
    for (int i = 0; i < P; ++i) lifted[N + i] = 0;
    return sum;
  }

  const Penalties<Scalar, P>* penalties_ = nullptr;
  Costs<Scalar, N + P> costs_{};
};

}  // namespace minty::detail
