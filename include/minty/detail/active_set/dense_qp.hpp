// A strictly convex quadratic programme with hard and soft rows, by the dual active-set method. The
// factors and the working set are kept from one solve to the next, while its rows keep their
// normals and quadratic weights.
//
// Soft rows that conflict have multipliers as large as their weights, which cancel wherever a
// variable is free. That leaves x an error of epsilon times the weight. So the iterative refinement
// sums their part of the residual in twice the precision, after Wilkinson.
#pragma once

#include "minty/detail/active_set/dense_rows.hpp"
#include "minty/detail/core/compensated_sum.hpp"
#include "minty/detail/core/step_counter.hpp"

namespace minty::detail {

/// gradient . x + (x - centre)^T G (x - centre) / 2, with G = L L^T in a Metric: whiten(v) and
/// restore(v) make v into L^-1 v and L^-T v, and in its units() G is about 1.
template <class Scalar, int N, class Metric>
struct QuadraticCost {
  const Metric& metric;
  const Array<Scalar, N>& gradient;
  const Array<Scalar, N>* centre;  // null for 0
};

template <class Scalar, int N, int MaxRows, int MaxSoft>
class DenseQp {
 public:
  using Vec = Array<Scalar, N>;
  using ActiveSet = DenseActiveSet<Scalar, N, MaxSoft>;

  struct Outcome {
    Status status;  // ok, or why not
    int steps;
    Scalar error;  // in the metric's units, apart from the data's rounding; huge with no x
  };

  const ActiveSet& active() const { return active_; }

  /// The next solve starts cold. Must be called when the metric changes.
  void reset() {
    active_.clear();
    for (int i = 0; MaxSoft > 0 && i < MaxRows; ++i) states_[i] = {};
  }

  /// `set` has rows(), row(i), lower and upper; and with soft rows softness(i), and
  /// rest_on_kink(i, lower, x). An x shorter than `least_size` is no more exact than one that long.
  template <class Metric, class Set>
  MINTY_DETAIL_ONCE Outcome solve(const QuadraticCost<Scalar, N, Metric>& cost, const Set& set,
                                  const Budget& budget, Vec& x, Scalar least_size = 0) {
    Problem<Metric, Set> problem(set, cost, *this, budget, least_size);
    DenseRows<Scalar, N, MaxSoft, Problem<Metric, Set>> rows(problem, active_, x, problem.rounding);
    if (active_.qr().removals() > most_removals || !are_as_recorded(set)) reset();
    if constexpr (MaxSoft > 0) problem.any_saturated = end_saturation(set);
    active_.restart();
    Status status = active_.solve(rows);
    if (rows.has_new_members()) record_rows(set);
    if (status == ok && !all_finite(x)) status = Status::diverged;
    const auto& rounding = problem.rounding;
    const Scalar error =
        status == ok ? epsilon<Scalar> * rounding.drift + rounding.accepted : huge<Scalar>;
    if (status == ok && error > most_error * (rounding.size + problem.largest_slack))
      status = Status::ill_conditioned;
    if (status == Status::empty_set && has_rigid_row(set)) status = Status::ill_conditioned;
    for (int i = 0; MaxSoft > 0 && i < active_.size(); ++i)
      rest_on_kink(set, active_[i].constraint, x);
    rows.finish();
    return {status, problem.counter.steps(), error};
  }

  /// Of the last solve, and negative on a lower side. Rows -N to -1 are the bounds.
  template <class Set>
  MINTY_DETAIL_OUTLINE Scalar multiplier([[maybe_unused]] const Set& set, int row) const {
    Scalar sum = 0;
    if constexpr (MaxSoft > 0) sum = row >= 0 ? states_[row].multiplier(set.softness(row)) : 0;
    for (int i = 0; i < active_.size(); ++i)
      sum += active_[i].constraint.index == N + row ? signed_multiplier(active_, i) : 0;
    return sum;
  }

 private:
  template <class Metric, class Set>
  struct Problem : Set {
    Problem(const Set& view, const QuadraticCost<Scalar, N, Metric>& given, DenseQp& solver,
            const Budget& budget, Scalar least_size)
        : Set(view), cost(given), owner(solver), counter(budget, patience, 0) {
      const Scalar slope = units() != nullptr ? dot_magnitude(cost.gradient, *units())
                                              : largest_magnitude(cost.gradient);
      const Scalar offset = cost.centre != nullptr ? extent_in(units(), *cost.centre) : 0;
      rounding.floor = least_size + epsilon<Scalar> * (slope + offset);
      rounding.accepted = 0;
    }

    using Iterate = ProgrammeIterate<Scalar, N, MaxSoft, Problem>;
    /// Later candidates are often mended by earlier ones, but each saves a scan if it is not.
    static constexpr int batch = N + MaxRows > 24 ? 6 : 1;
    static constexpr bool has_metric = true;

    void whiten(Vec& v) const { cost.metric.whiten(v); }
    void restore(Vec& v) const { cost.metric.restore(v); }
    const Vec* units() const { return cost.metric.units(); }
    static constexpr Scalar widening(int /*row*/) { return 0; }
    RowState& state(int row) const { return owner.states_[row]; }

    /// Rounding can make the method cycle at a degenerate vertex. A wider tolerance ends that.
    Status spend() {
      if (counter.steps() == patience / 2) rounding.accepted += cycle_tolerance * rounding.size;
      return counter.spend();
    }

    /// move = L^T times the way to the Lagrangian's minimum: from x, or if that is null, from the
    /// centre with no working set.
    MINTY_DETAIL_ONCE void find_move(const Vec* x, Vec& move) {
      copy(move, cost.gradient);
      if (x != nullptr || any_saturated) add_multipliers(move);
      if (x != nullptr)
        cost.metric.add_image(cost.centre != nullptr ? difference(*x, *cost.centre) : *x, move);
      set_scaled<N>(move.data, Scalar{-1}, move.data);
      whiten(move);
    }

    void start(const Vec& move, Vec& x) const {
      copy(x, move);
      restore(x);
      if (cost.centre != nullptr) add_scaled(x, Scalar{1}, *cost.centre);
    }

    MINTY_DETAIL_ONCE void add_multipliers(Vec& slope) {
      const ActiveSet& active = owner.active_;
      CompensatedSum<Scalar, N> sum(slope);
      largest_slack = 0;
      for (int i = 0; i < active.size(); ++i) {
        const int j = active[i].constraint.index;
        const Scalar multiplier = signed_multiplier(active, i);
        j < N ? sum.add(j, multiplier, 1) : sum.add(multiplier, *this->row(j - N).normal);
        if constexpr (MaxSoft > 0) {
          if (active[i].constraint.slack == 0) continue;
          const Scalar slack = magnitude(multiplier) / this->softness(j - N).quadratic;
          largest_slack = larger(largest_slack, slack / active[i].length);
        }
      }
      if constexpr (MaxSoft > 0) {
        for (int i = 0; i < this->rows(); ++i) {
          const Scalar multiplier = state(i).multiplier(this->softness(i));
          if (multiplier == 0) continue;
          sum.add(multiplier, *this->row(i).normal);
          const Scalar terms = magnitude(multiplier) * length_in(units(), *this->row(i).normal);
          rounding.floor = larger(rounding.floor, epsilon<Scalar> * terms);
        }
      }
      sum.finish();
    }

    const QuadraticCost<Scalar, N, Metric>& cost;
    DenseQp& owner;
    StepCounter counter;
    bool any_saturated = false;  // as the solve begins
    Scalar largest_slack = 0;    // whose rounding x cannot be more exact than
    SearchRounding<Scalar> rounding;
  };

  /// What the factors hold of an active row.
  struct Record {
    Vec normal;
    Scalar quadratic;
  };

  /// Far more steps than any problem has been seen to need.
  static constexpr int patience = 8 * (N + MaxRows + 2 * MaxSoft) + 16;
  /// Of x.
  static constexpr Scalar cycle_tolerance = 8 * long_sum_rounding<Scalar>;
  /// Each rotation of the factors adds a rounding error, and these add up like a random walk.
  static constexpr int most_removals = 256;
  /// No answer is ok that refining leaves further off, as a share of its size.
  static constexpr Scalar most_error = Precision<Scalar>::default_tolerance;
  /// A slack that is a smaller share of its row's normal can be lost in that one's rounding.
  static constexpr Scalar least_slack = 128 * epsilon<Scalar>;

  /// A row with both its parts active has one record, which the linear part stands for.
  bool has_record(DenseConstraint constraint) const {
    if (MaxRows == 0 || constraint.index < N) return false;
    return MaxSoft == 0 || constraint.slack == 0 ||
           !states_[constraint.index - N].is_linear_part_active();
  }

  template <class Set>
  static Scalar quadratic_of([[maybe_unused]] const Set& set, [[maybe_unused]] int row) {
    if constexpr (MaxSoft > 0) return set.softness(row).quadratic;
    return 0;
  }

  template <class Set>
  MINTY_DETAIL_ONCE void record_rows(const Set& set) {
    Record* record = record_.data;
    for (int i = 0; i < active_.size(); ++i) {
      if (!has_record(active_[i].constraint)) continue;
      const int row = active_[i].constraint.index - N;
      copy(record->normal, *set.row(row).normal);
      record++->quadratic = quadratic_of(set, row);
    }
  }

  template <class Set>
  MINTY_DETAIL_ONCE bool are_as_recorded(const Set& set) const {
    const Record* record = record_.data;
    for (int i = 0; i < active_.size(); ++i) {
      if (!has_record(active_[i].constraint)) continue;
      const int row = active_[i].constraint.index - N;
      if (row >= set.rows() || record->quadratic != quadratic_of(set, row) ||
          !same_bits(record->normal, *set.row(row).normal)) {
        return false;
      }
      ++record;
    }
    return true;
  }

  /// Of the rows that have become hard, or lost that side. True if others are still saturated.
  template <class Set>
  bool end_saturation(const Set& set) {
    bool any = false;
    for (int i = 0; i < MaxRows; ++i) {
      RowState& state = states_[i];
      if (!state.is_saturated()) continue;
      if (i < set.rows() && is_finite(set.softness(i).linear) &&
          !is_absent(state.is_saturated_low() ? set.row(i).floor : set.row(i).offset)) {
        any = true;
      } else {
        state.end_saturation();
      }
    }
    return any;
  }

  /// Whether a soft row is so stiff that it may have been taken for a hard one.
  template <class Set>
  bool has_rigid_row([[maybe_unused]] const Set& set) const {
    if constexpr (MaxSoft > 0) {
      for (int i = 0; i < active_.size(); ++i) {
        const auto& [constraint, length, multiplier] = active_[i];
        if (constraint.slack != 0 &&
            least_slack * length * root(set.softness(constraint.index - N).quadratic) > 1) {
          return true;
        }
      }
    }
    return false;
  }

  template <class Set>
  static void rest_on_kink([[maybe_unused]] const Set& set,
                           [[maybe_unused]] DenseConstraint constraint, [[maybe_unused]] Vec& x) {
    if constexpr (MaxSoft > 0) {
      if (constraint.index >= N && constraint.slack == 0)
        set.rest_on_kink(constraint.index - N, constraint.is_lower(), x);
    }
  }

  Array<RowState, (MaxSoft > 0 ? MaxRows : 0)> states_{};
  Array<Record, smaller(MaxRows, N + MaxSoft)> record_{};
  ActiveSet active_{};
};

}  // namespace minty::detail
