// The user's constraints and their derivatives behind plain function pointers.
#pragma once

#include "minty/constraints.hpp"
#include "minty/game.hpp"
#include "minty/polyhedron.hpp"

namespace minty::detail {

/// For N variables and up to P constraints.
template <class Scalar, int N, int P>
struct ConstraintOracle {
  using Vec = Array<Scalar, N>;
  using ByConstraint = Array<Scalar, P>;

  struct Rule {
    bool binds(int player) const { return !is_owned || owner == player; }

    bool is_equality;
    bool is_owned;
    int owner;
  };

  struct Linearisation {
    ByConstraint value;
    Array<Vec, P> gradient;
  };

  /// Zero for the variables of players that a constraint does not bind.
  Vec owned_part(int i, Vec v) const {
    if (!rule[i].is_owned) return v;
    const int first = costs->first_variable(rule[i].owner);
    const int last = costs->first_variable(rule[i].owner + 1);
    for (int j = 0; j < N; ++j) v[j] = j >= first && j < last ? v[j] : 0;
    return v;
  }

  ConstraintOracle all_shared() const {
    ConstraintOracle shared = *this;
    for (int i = 0; i < count; ++i) shared.rule[i].is_owned = false;
    return shared;
  }

  bool are_all_shared() const { return has_owners_below(0); }
  bool names_only_players() const {
    return has_owners_below(costs != nullptr ? costs->players : 0);
  }

  bool has_owners_below(int players) const {
    bool sound = true;
    for (int i = 0; i < count; ++i)
      sound = sound && (!rule[i].is_owned || (rule[i].owner >= 0 && rule[i].owner < players));
    return sound;
  }

  const void* target;
  const Costs<Scalar, N>* costs;
  void (*linearise)(const void* target, const Vec& x, Linearisation& at);
  /// Adds the constraints' second derivatives, times their multipliers, for the players they bind.
  void (*add_bends)(const ConstraintOracle& self, const Vec& x, const ByConstraint& multipliers,
                    Columns<Scalar, N>& matrix);
  int count = 0;
  Array<Rule, P> rule{};
};

template <class Value, class = void>
inline constexpr int entries_in = 1;
template <class Value>
inline constexpr int entries_in<Value, std::void_t<decltype(Value::SizeAtCompileTime)>> =
    Value::SizeAtCompileTime;

template <class Function, class Scalar, int N>
inline constexpr int constraints_in =
    entries_in<std::decay_t<std::invoke_result_t<const Function&, const Vector<Scalar, N>&>>>;

/// `List` is a Constraint, or a tuple of them.
template <class Scalar, int N, int P, class List>
struct ConstraintAdapter {
  using Oracle = ConstraintOracle<Scalar, N, P>;
  using Vec = Array<Scalar, N>;

  static Oracle make(const List& list, const Costs<Scalar, N>* costs) {
    Oracle oracle{&list, costs, &linearise, &add_bends};
    for_each(list, [&oracle](const auto& constraint, int /*first*/, auto count, int owners) {
      for (int k = 0; k < count * larger(owners, 1); ++k)
        oracle.rule[oracle.count++] = {constraint.is_equality, owners > 0,
                                       constraint.owner[k / count]};
    });
    return oracle;
  }

 private:
  template <class Function>
  using Count = std::integral_constant<int, constraints_in<Function, Scalar, N>>;

  /// Calls visit(constraint, number of its first multiplier, count of its entries, count of its
  /// owners).
  template <class Visit, class... Each>
  static void for_each(const std::tuple<Each...>& list, const Visit& visit) {
    std::apply([&visit](const auto&... each) { visit_all(visit, each...); }, list);
  }
  template <class Visit, class Function, int Owners>
  static void for_each(const Constraint<Function, Owners>& only, const Visit& visit) {
    visit_all(visit, only);
  }
  template <class Visit, class... Functions, int... Owners>
  static void visit_all([[maybe_unused]] const Visit& visit,
                        const Constraint<Functions, Owners>&... each) {
    static_assert(((Count<Functions>::value >= 1) && ...),
                  "minty: a constraint must return a number or a fixed-size vector");
    static_assert(((Count<Functions>::value * larger(Owners, 1)) + ... + 0) <= P,
                  "minty: there are more constraints than MaxConstraints");
    [[maybe_unused]] int next = 0;
    (visit(each, std::exchange(next, next + Count<Functions>::value * larger(Owners, 1)),
           Count<Functions>{}, Owners),
     ...);
  }

  static void linearise(const void* target, const Vec& x, typename Oracle::Linearisation& at) {
    constexpr int lanes = lanes_for(N, room_for_lanes<Scalar, N>);
    for (int done = 0; done < N; done += lanes) {
      const auto seeded = seed<lanes>(to_vector(x), done);
      for_each(*static_cast<const List*>(target), [&](const auto& constraint, int first, auto count,
                                                      int owners) {
        const auto values =
            as_vector<Dual<Scalar, lanes>, decltype(count)::value>(constraint.function(seeded));
        for (int k = 0; k < count * larger(owners, 1); ++k) {
          at.value[first + k] = values[k % count].value();
          for (int j = done; j < smaller(done + lanes, N); ++j)
            at.gradient[first + k][j] = values[k % count].slope(j - done);
        }
      });
    }
  }

  /// Takes an entry of a Hessian, and adds it to a sum.
  struct Adder {
    void operator=(Scalar entry) const {  // NOLINT(misc-unconventional-assign-operator)
      if (counts) sum += entry;
    }
    Scalar& sum;
    bool counts;
  };

  static void add_bends(const Oracle& self, const Vec& x, const Array<Scalar, P>& multipliers,
                        Columns<Scalar, N>& matrix) {
    for_each(*static_cast<const List*>(self.target), [&](const auto& constraint, int first,
                                                         auto count, int owners) {
      for (int copy = 0; copy < larger(owners, 1); ++copy, first += count) {
        add_bend<decltype(count)::value>(constraint.function, x, &multipliers[first],
                                         self.owned_part(first, filled<Scalar, N>(1)), matrix);
      }
    });
  }

  /// To the rows of the matrix where `owned` is not zero.
  template <int Entries, class Function>
  static void add_bend(const Function& function, const Vec& x, const Scalar* multipliers,
                       const Vec& owned, Columns<Scalar, N>& matrix) {
    bool pushes = false;
    for (int k = 0; k < Entries; ++k) pushes = pushes || multipliers[k] != 0;
    if (!pushes) return;
    const auto work = [&](const auto& point) {
      const auto values = as_vector<NumberOf<decltype(point)>, Entries>(function(point));
      NumberOf<decltype(point)> sum = 0;
      for (int k = 0; k < Entries; ++k) {
        if (multipliers[k] != 0) sum += multipliers[k] * values[k];
      }
      return sum;
    };
    minimise(work).write_jacobian(to_vector(x), [&](int i, int j) {
      return Adder{matrix[j][i], owned[i] != 0};
    });
  }
};

}  // namespace minty::detail
