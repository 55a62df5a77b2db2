// The condensed form of a controller with few free inputs: each row at each step as a stored linear
// function of the tick's data and of the moves. A tick then makes no pass along the horizon, and
// the plan's states are worked out only if someone asks for them.
//
// The rows are in the moves of the Riccati feedback, which keeps them well conditioned.
#pragma once

#include "minty/detail/control/feedback.hpp"
#include "minty/detail/control/stage_limits.hpp"

namespace minty::detail {

template <class L>
struct ControlProblem;

template <class L>
class StoredRows {
  using Rows = StageLimits<L>;

 public:
  using Scalar = typename L::Scalar;
  using Moves = Array<Scalar, L::variables>;
  using Plan = typename L::Plan;
  /// The state; then the last inputs and the disturbance, if the type has a use for them.
  using Data = Array<Scalar, L::tick_data>;

  struct Line {
    Scalar value_at(const Moves& point) const {
      Scalar sum = offset;
      MINTY_DETAIL_UNROLL
      for (int j = 0; j < L::variables; ++j) sum += normal[j] * point[j];
      return sum;
    }

    Scalar offset;  // the value with no moves, in this tick
    std::int16_t step;
    std::int16_t row;  // counted back from -1 for an input that has no bounds
    Scalar weight;     // over the length of the normal
    Screen<Scalar> screen;
    Moves normal;
    Data of_data;
  };

  /// The lines that are limits.
  const Line* begin() const { return line_.data + first_limit_line; }
  const Line* end() const { return line_.data + end_; }
  /// A held input has the line of its block.
  const Line& line(int step, int row) const {
    return line_[first_line_[row] + (Rows::is_input(row) ? L::block_of(step) : step)];
  }

  bool lacks_rows(const Rows& limits) const {
    for (int row = 0; row < L::rows; ++row) {
      if (!Rows::is_input(row) && first_line_[row] == 0 && limits.is_in_use(row)) return true;
    }
    return false;
  }

  /// Stores the inputs, and the rows that are in use or have been. It takes a pass for each column,
  /// and overwrites the plan.
  MINTY_DETAIL_OUTLINE void condense(StageModel<L>& model, const Feedback<L>& feedback,
                                     const Rows& limits, Plan& plan) {
    number_lines(limits);
    const auto given = model.disturbance;
    for (int column = 0; column < L::variables + L::tick_data; ++column) {
      const int datum = column - L::variables;
      set_zero(moves);
      set_zero(data_);
      (datum < 0 ? moves[column] : data_[datum]) = 1;
      std::memcpy(plan[0].data, data_.data, start_size * sizeof(Scalar));
      if constexpr (is_disturbed) model.disturbance[0] = load<L::states>(&data_[start_size]);
      feedback.roll_out(model, moves.data, plan, L::horizon - 1,
                        static_cast<const ControlProblem<L>*>(nullptr));
      for (int i = -terminal_lines; i < end_; ++i) {
        Line& one = i < 0 ? terminal_[terminal_lines + i] : line_[i];
        (datum < 0 ? one.normal[column] : one.of_data[datum]) =
            i < 0         ? plan[L::horizon][terminal_lines + i]
            : one.row < 0 ? plan[one.step + 1][L::stage + one.row]
                          : limits.value(one.step, one.row, plan);
      }
    }
    model.disturbance = given;
    for (int i = 0; i < end_; ++i)
      line_[i].weight =
          1 / (root(leading_square(line_[i].normal, L::variables)) + 1 / Precision<Scalar>::vast);
  }

  void screen(const Rows& limits) {
    for (int i = first_limit_line; i < end_; ++i) {
      const auto& range = limits.range[0][line_[i].row];
      line_[i].screen.fit(range.lower, range.upper);
    }
  }

  /// Takes a tick's data. False if a row overflows.
  EIGEN_ALWAYS_INLINE bool start_from(const typename L::Stage& start,
                                      [[maybe_unused]] const StageModel<L>& model) {
    store(data_.data, load<start_size>(start.data));
    if constexpr (is_disturbed) store(&data_[start_size], model.disturbance[0]);
    return is_finite(find_offsets(line_.data, line_.data + end_));
  }

  /// The size of the terms of a line's offset.
  Scalar terms_of(const Line& one) const {
    return dot_magnitude(one.of_data.data, data_.data, L::tick_data);
  }

  /// Writes the inputs of the first steps into the plan, within the free span.
  EIGEN_ALWAYS_INLINE void write_inputs(Plan& plan, int steps) {
    written_steps_ = static_cast<std::int16_t>(steps);
    for (int k = 0; k < steps; ++k) {
      for (int j = 0; j < L::inputs; ++j) plan[k + 1][L::states + j] = input(k, j);
    }
  }

  /// Writes x[N] into the plan.
  MINTY_DETAIL_OUTLINE void write_terminal_state(Plan& plan) {
    find_offsets(terminal_.data, terminal_.data + terminal_lines);
    for (int i = 0; i < terminal_lines; ++i) plan[L::horizon][i] = terminal_[i].value_at(moves);
  }

  /// Writes the rest of the plan.
  MINTY_DETAIL_OUTLINE void complete(const StageModel<L>& model, Plan& plan) const {
    for (int k = 0; k < L::horizon; ++k) {
      auto& to = plan[k + 1];
      for (int j = 0; k >= written_steps_ && j < L::inputs; ++j)
        to[L::states + j] = L::is_free(k) ? input(k, j) : plan[k][L::states + j];
      for (int i = 0; i < L::states; ++i)
        to[i] = is_disturbed ? data_[L::tick_data - L::states + i] : 0;
      for (int j = 0; j < L::stage; ++j) {
        const auto& dynamics = model.dynamics[0];
        const auto& column =
            j < L::states ? dynamics.of_states[j] : dynamics.of_inputs[j - L::states];
        loop_add_scaled(to.data, j < L::states ? plan[k][j] : to[j], column.data, L::states);
      }
    }
  }

  Moves moves;  // at which the rows are read

 private:
  static constexpr bool is_disturbed = L::template has<Disturbance>;
  static constexpr int start_size = L::has_rates ? L::stage : L::states;
  static constexpr int first_limit_line = L::template has<InputBounds> ? 0 : L::variables;
  /// Only a conflict asks for them.
  static constexpr int terminal_lines = L::may_level_conflicts ? L::states : 0;

  Scalar input(int step, int j) const {
    return line_[j * L::free_steps + L::own_block(step)].value_at(moves);
  }

  MINTY_DETAIL_ONCE void number_lines(const Rows& limits) {
    end_ = 0;
    for (int row = -L::inputs; row < L::rows; ++row) {
      const bool is_input = row < 0;
      if (!is_input && (Rows::is_input(row) || (first_line_[row] == 0 && !limits.is_in_use(row))))
        continue;
      const int own = is_input && L::template has<InputBounds> ? L::first_limit_row + row : row;
      if (own >= 0) first_line_[own] = end_;
      for (int k = 0; k < (is_input ? L::free_steps : L::horizon); ++k) {
        line_[end_].step = static_cast<std::int16_t>(is_input ? L::first_step(k) : k);
        line_[end_++].row = static_cast<std::int16_t>(own);
      }
    }
  }

  /// Returns their sum.
  MINTY_DETAIL_HOT Scalar find_offsets(Line* first, const Line* end) const {
    Scalar sum = 0;
    for_chunks<L::tick_data>(0, [&](int start, auto width) MINTY_DETAIL_INLINED {
      const auto part = load<width>(&data_[start]);
      for (Line* one = first; one != end; ++one) {
        const Scalar more = inline_dot(part, &one->of_data[start]);
        sum += one->offset = start == 0 ? more : one->offset + more;
      }
    });
    return sum;
  }

  Data data_;
  std::int16_t end_;
  std::int16_t written_steps_;
  Array<std::int16_t, L::rows> first_line_;  // 0 for a row that has none
  Array<Line, L::stored_lines> line_;        // the inputs' come first
  Array<Line, terminal_lines> terminal_;
};

}  // namespace minty::detail
