// A controller's problem, its current plan, and each limit as a linear function of the moves.
// That is read from passes along the horizon, or from stored rows where the layout has them.
#pragma once

#include "minty/detail/control/stage_cones.hpp"
#include "minty/detail/control/stored_rows.hpp"

namespace minty::detail {

/// One side of one row at one step. A soft limit is two of these with one normal: its linear part,
/// which is a hard limit whose multiplier has an upper bound, and its quadratic part, with a slack.
struct Limit {
  std::uint32_t step : 14;  // one word, so that it travels in a register
  std::uint32_t row : 15;
  bool lower : 1;
  bool quadratic : 1;
  bool reversed : 1;  // is saturated, and the multiplier in question takes some of that back
};

constexpr Limit limit_at(int step, int row, bool lower = false) {
  return {static_cast<std::uint32_t>(step) & 0x3FFFU, static_cast<std::uint32_t>(row) & 0x7FFFU,
          lower, false, false};
}

/// In a conflict, the least firm limit gives way. Input bounds never do.
enum class Firmness : std::uint8_t { state, actuator, input_bound };

template <class L>
struct ControlProblem {
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;
  using Rows = StageLimits<L>;
  using Moves = Array<Scalar, L::variables>;
  static constexpr bool has_cones = L::cones > 0;
  static constexpr bool is_linearised = StageModel<L>::is_linearised;

  static constexpr bool is_cone(int row) { return has_cones && row >= L::first_cone_row; }
  static constexpr Scalar sign_of(Limit limit) { return limit.lower != limit.reversed ? -1 : 1; }

  MINTY_DETAIL_HOT void roll_out(const Scalar* moves, int last = L::horizon - 1,
                                 bool confined = false) {
    feedback.roll_out(model, moves, plan, last, confined ? this : nullptr);
  }

  /// Makes the limits up to step `last` readable at these moves.
  EIGEN_ALWAYS_INLINE void evaluate(const Scalar* moves,
                                    [[maybe_unused]] int last = L::horizon - 1) {
    if constexpr (L::stores_rows) {
      store(stored.moves.data, load<L::variables>(moves));
    } else {
      roll_out(moves, last);
    }
  }

  /// Puts the first inputs of those moves into the plan, unless they are there already.
  EIGEN_ALWAYS_INLINE void write_inputs([[maybe_unused]] int steps) {
    if constexpr (L::stores_rows) stored.write_inputs(plan, steps);
  }

  /// Must be called when a range changes.
  void screen_rows() {
    if constexpr (L::stores_rows) stored.screen(limits);
    for (int row = 0; Rows::has_screens && row < Rows::rows; ++row)
      limits.screen[row].fit(limits.range[0][row].lower, limits.range[0][row].upper);
  }

  bool has_clamps() const {
    if constexpr (L::may_clamp) return clamps.any;
    return false;
  }
  bool is_clamped([[maybe_unused]] int step, [[maybe_unused]] int input) const {
    if constexpr (L::may_clamp) return clamps.side[L::own_block(step)][input] != 0;
    return false;
  }

  /// Of a linear row, at the moves that were last evaluated.
  EIGEN_ALWAYS_INLINE Scalar value(int step, int row) const {
    if constexpr (L::stores_rows) return stored.line(step, row).value_at(stored.moves);
    return limits.value(step, row, plan);
  }

  /// Moves a step's inputs into their cones, then their hard rates, and last their bounds.
  MINTY_DETAIL_OUTLINE void confine_inputs(int step, const Stage& from, Stage& to) const {
    if constexpr (has_cones) cones.confine(step, to);
    for (int j = 0; j < L::inputs; ++j) {
      Scalar& input = to[L::states + j];
      const int rate = L::first_rate_row + j;
      if (L::template has<RateBounds> && is_hard(step, rate)) {
        limits.confine(step, rate, from[L::states + j], input);
      }
      if (L::template has<InputBounds>) limits.confine(step, L::first_input_row + j, 0, input);
    }
  }

  Status fault_of_limits() const {
    if constexpr (has_cones) {
      if (cones.fault() != ok) return cones.fault();
    }
    return limits.fault();
  }

  bool is_hard(int step, int row) const { return !is_finite(limits.softness_of(step, row).linear); }

  Firmness firmness_of(Limit limit) const {
    if constexpr (has_cones) {
      if (is_cone(limit.row)) {
        return cones.cone[limit.step][cones.cone_of(limit.row)].on_inputs ? Firmness::actuator
                                                                          : Firmness::state;
      }
    }
    // The bounds of an input that is held may contradict those of the step that it is held from.
    if (Rows::is_input(limit.row) && L::is_free(limit.step)) return Firmness::input_bound;
    return Rows::is_input(limit.row) || Rows::is_rate(limit.row) ? Firmness::actuator
                                                                 : Firmness::state;
  }

  /// Whether a row is in use at any step. If it is a cone's and faces nowhere, it is given a way.
  bool make_measurable(int row) {
    bool in_use = false;
    if constexpr (has_cones) {
      for (int k = 0; is_cone(row) && cones.side_of(row) > 0 && k < L::horizon; ++k) {
        in_use = cones.face_somewhere(k, cones.cone_of(row)) || in_use;
      }
    }
    return is_cone(row) ? in_use : limits.is_in_use(row);
  }

  Scalar bound_of(Limit limit) const {
    if (is_cone(limit.row)) return 0;
    const typename Rows::Range& range = limits.range[limit.step][limit.row];
    return limit.lower ? range.lower : range.upper;
  }

  /// By how much the plan breaks a limit as it was given.
  MINTY_DETAIL_HOT Scalar violation_of(Limit limit) const {
    if constexpr (has_cones) {
      if (is_cone(limit.row))
        return sign_of(limit) * cones.violation(limit.step, limit.row, plan[limit.step + 1]);
    }
    return sign_of(limit) * (value(limit.step, limit.row) - bound_of(limit));
  }

  /// The same of either side of a row, or of a whole cone.
  MINTY_DETAIL_OUTLINE Scalar violation_of_row(int step, int row) const {
    if constexpr (has_cones) {
      if (is_cone(row)) {
        if (!cones.counts_at(step, cones.cone_of(row))) return 0;
        const auto at = cones.place(step, cones.cone_of(row), plan[step + 1]);
        return norm(at.across) - at.height;
      }
    }
    return violation_of(nearer_side(step, row));
  }

  /// The side of a row that the plan breaks, or is nearer to.
  MINTY_DETAIL_OUTLINE Limit nearer_side(int step, int row) const {
    if (is_cone(row)) return limit_at(step, row);
    const Limit lower = limit_at(step, row, true);
    const Limit upper = limit_at(step, row);
    return violation_of(lower) > violation_of(upper) ? lower : upper;
  }

  /// How a limit's violation changes with the plan.
  MINTY_DETAIL_HOT Scalar slope_of(Limit limit, const typename L::Plan& change) const {
    if constexpr (has_cones) {
      if (is_cone(limit.row)) {
        Stage normal = zeros<Scalar, L::stage>();
        cones.add_normal(limit.step, limit.row, 1, normal);
        return dot(normal, change[limit.step + 1]);
      }
    }
    return sign_of(limit) * limits.value(limit.step, limit.row, change);
  }

  /// The size of the terms that a limit's own step adds up, or that its stored offset does.
  MINTY_DETAIL_OUTLINE Scalar own_terms(Limit limit) const {
    const Stage& stage = plan[limit.step + 1];
    if constexpr (has_cones) {
      if (is_cone(limit.row)) return cones.terms(limit.step, cones.cone_of(limit.row), stage);
    }
    const Scalar bound = with_hidden_terms(limit.row, bound_of(limit));
    if constexpr (L::stores_rows)
      return bound + stored.terms_of(stored.line(limit.step, limit.row));
    if (L::limits > 0 && Rows::is_general(limit.row))
      return bound + limits.terms_of(limit.step, limit.row, stage);
    const int entry = Rows::entry_of(limit.row);
    const bool fed_back = entry >= L::states && L::is_free(limit.step);
    return bound +
           (fed_back ? input_terms(limit.step, entry - L::states) : magnitude(stage[entry]));
  }

  /// A linearisation's rows are changes in larger numbers, whose rounding they need not beat.
  Scalar with_hidden_terms([[maybe_unused]] int row, Scalar value) const {
    if constexpr (is_linearised) return magnitude(value) + row_spans[row];
    return magnitude(value);
  }

  /// The size of a free input's terms.
  Scalar input_terms(int step, int input) const {
    return magnitude(plan[step + 1][L::states + input]) +
           dot_magnitude(feedback.gain[L::own_block(step)].rows[input].data, plan[step].data,
                         L::memory);
  }

  Scalar peak_of_input(int input) const {
    Scalar peak = 0;
    for (int k = 1; k <= L::free_span; ++k)
      peak = larger(peak, magnitude(plan[k][L::states + input]));
    return peak;
  }

  /// A change in a first input, as a share of its peak in the plan, or of `floor` times its terms.
  MINTY_DETAIL_OUTLINE Scalar share_of_input(int input, Scalar change, Scalar floor) const {
    const Scalar size = larger(floor * input_terms(0, input), peak_of_input(input));
    return change == 0 ? 0 : capped(magnitude(change) / larger(size, magnitude(change)));
  }

  /// Adds a limit's normal, times `multiplier`, to the gradients in its stage and in the one
  /// before.
  MINTY_DETAIL_HOT void add_normal(Limit limit, Scalar multiplier, Stage& gradient,
                                   Stage& before) const {
    multiplier *= sign_of(limit);
    if constexpr (has_cones) {
      if (is_cone(limit.row)) return cones.add_normal(limit.step, limit.row, multiplier, gradient);
    }
    limits.add_normal(limit.step, limit.row, multiplier, gradient);
    if (Rows::is_rate(limit.row)) before[Rows::entry_of(limit.row)] -= multiplier;
  }

  /// Carries a gradient back through a step, and adds to it what acts on the stage before.
  void step_back(int step, Stage& gradient, Stage& before, Scalar* in_moves,
                 bool in_states = true) const {
    feedback.step_back(model, step, gradient, in_moves, in_states);
    if constexpr (L::may_clamp) {
      for (int j = 0; MINTY_DETAIL_RARELY(clamps.any) && L::is_free(step) && j < L::inputs; ++j) {
        if (is_clamped(step, j)) in_moves[L::own_block(step) * L::inputs + j] = 0;
      }
    }
    if constexpr (L::has_rates) {
      for (int j = L::states; j < L::stage; ++j) gradient[j] += std::exchange(before[j], Scalar{0});
    }
  }

  /// Writes a limit's normal in the moves that can affect it. Returns the size of the terms of its
  /// violation at `moves`, which come from the goal. That bounds the rounding in any units.
  MINTY_DETAIL_HOT Scalar find_normal(Limit limit, const Scalar* moves, Scalar* normal) const {
    Scalar terms = own_terms(limit);
    if constexpr (L::stores_rows) {
      const auto& line = stored.line(limit.step, limit.row);
      MINTY_DETAIL_UNROLL
      for (int j = 0; j < L::variables; ++j) {
        normal[j] = sign_of(limit) * line.normal[j];
        terms += magnitude(normal[j]) * (magnitude(moves[j]) + magnitude(goal[j]));
      }
      return terms;
    } else {
      Stage gradient = zeros<Scalar, L::stage>();
      Stage before = gradient;
      add_normal(limit, 1, gradient, before);
      for (int k = limit.step; k >= 0; --k)
        step_back(k, gradient, before, normal, k < limit.step || !Rows::is_input(limit.row));
      terms += dot_magnitude(gradient.data, plan[0].data, L::stage);
    }
    for (int j = 0; j < L::moves_up_to(limit.step); ++j) {
      terms += magnitude(normal[j]) * (magnitude(moves[j]) + magnitude(goal[j]));
    }
    return terms;
  }

  MINTY_DETAIL_OUTLINE Scalar terms_of(Limit limit, const Scalar* moves) const {
    Moves normal;
    return find_normal(limit, moves, normal.data);
  }

  /// The terms of a row at the end of the horizon, apart from those of the plan. Earlier ticks met
  /// the row only to the rounding of these, and what they left may now be beyond mending.
  MINTY_DETAIL_OUTLINE Scalar far_terms_of(Limit limit) const {
    limit = limit_at(L::horizon - 1, limit.row, limit.lower);
    const Scalar own = L::stores_rows ? magnitude(bound_of(limit)) : own_terms(limit);
    return larger(terms_of(limit, goal.data) - own, Scalar{0});
  }

  /// The cost's gradient in the inputs of a step, in the plan.
  void add_input_gradient(int step, Stage& gradient, Stage& before) const {
    Scalar* in_inputs = &gradient[L::states];
    model.add_input_gradient(step, &plan[step + 1][L::states], in_inputs);
    if constexpr (has_cones) cones.add_penalty_gradients(step, true, plan[step + 1], in_inputs);
    if constexpr (L::template has<RateWeights>) {
      typename L::Input rate{};
      model.add_rate_gradient(step, plan[step], plan[step + 1], rate.data);
      for (int j = 0; j < L::inputs; ++j) {
        in_inputs[j] += rate[j];
        before[L::states + j] -= rate[j];
      }
    }
  }

  /// A player's gradient in the states of a step, in the plan, with all of the terminal weight's.
  void add_state_gradient(int player, int step, Scalar* gradient) const {
    model.add_state_gradient(player, step, plan[step + 1].data, gradient);
    if constexpr (L::template has<TerminalInputs>) {
      if (step == L::horizon - 1) model.add_terminal_input_gradient(plan[L::horizon], gradient);
    }
    if constexpr (has_cones) cones.add_penalty_gradients(step, false, plan[step + 1], gradient);
  }

  /// weight += the curvature that goes with that. Its lines may be longer.
  template <class Weight>
  void add_state_weight(int player, int step, Weight& weight) const {
    const typename L::StateSquare& own = model.state_weight(player, step);
    for (int i = 0; i < L::states; ++i) {
      for (int j = 0; j < L::states; ++j) weight[i][j] += own[i][j];
    }
    if constexpr (L::template has<TerminalInputs>) {
      if (step == L::horizon - 1) model.add_terminal_input_weight(weight);
    }
    if constexpr (has_cones) cones.add_penalties(step, false, weight);
  }

  void get_input_weight(int step, typename L::InputSquare& weight) const {
    weight = model.input_weight[step];
    if constexpr (has_cones) cones.add_penalties(step, true, weight);
  }

  /// The inputs that are fixed on a bound: 1 for the upper, and -1 for the lower. See clamping.hpp.
  struct Clamps {
    bool any;
    Array<Array<std::int8_t, L::inputs>, L::free_steps> side;
  };

  mutable typename L::Plan plan;  // with stored rows, its first reader completes it
  Moves goal;                     // the best moves if there were no limits
  StageModel<L> model;
  Feedback<L> feedback;
  Rows limits;
  IfNamed<is_linearised, Array<Scalar, L::rows>> row_spans;
  IfNamed<has_cones, StageCones<L>> cones;
  IfNamed<L::may_clamp, Clamps> clamps;
  IfNamed<L::stores_rows, StoredRows<L>> stored;
};

}  // namespace minty::detail
