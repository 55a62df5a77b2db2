// Writes what a Controller is told into its description, for every step or for one.
#pragma once

#include "minty/detail/control/control_engine.hpp"

namespace minty::detail {

template <class L>
struct Settings {
  using Scalar = typename L::Scalar;
  using Engine = ControlEngine<L>;
  using Softness = typename StageLimits<L>::Softness;

  struct Round {
    On on;
    const int* listed;
    int count;
    const Scalar* centre;
    const Scalar* scales;
    bool is_cone;
    int axis;
    Scalar size;  // a cone's slope, or a ball's radius
  };

  template <class A, class B, class When>
  MINTY_DETAIL_OUTLINE static bool dynamics(Engine& engine, const A& a, const B& b, When when) {
    engine.stage(0);  // completes the last plan, while its dynamics are there
    auto& model = engine.edit(model_part).model;
    return at<VaryingModel>(engine, when, [&](int k) {
      for (int i = 0; i < L::states; ++i) {
        for (int j = 0; j < L::states; ++j) model.dynamics[k].of_states[j][i] = a(i, j);
        for (int j = 0; j < L::inputs; ++j) model.dynamics[k].of_inputs[j][i] = b(i, j);
      }
      model.has_dynamics[k] = true;
    });
  }

  template <class Q, class R, class When>
  MINTY_DETAIL_OUTLINE static bool weights(Engine& engine, int player, const Q& q, const R& r,
                                           When when) {
    auto& model = engine.edit(model_part).model;
    return at<VaryingModel>(engine, when, [&](int k) {
      model.has_cross_weights |= symmetrise(q, 0, model.player[player].weight[k]);
      symmetrise(r, L::first_input(player), model.input_weight[k]);
      model.player[player].has_weights[k] = true;
    });
  }

  template <class Q>
  static void terminal_weight(Engine& engine, int player, const Q& q) {
    auto& model = engine.edit(model_part).model;
    if constexpr (L::template has<TerminalInputs>) {
      symmetrise(q.template topLeftCorner<L::states, L::states>(), 0, model.player[0].terminal);
      for (int j = L::states; j < L::stage; ++j) {
        for (int i = 0; i < L::stage; ++i)
          model.terminal_inputs[j - L::states][i] = (q(i, j) + q(j, i)) / 2;
      }
    } else {
      symmetrise(q, 0, model.player[player].terminal);
    }
    model.player[player].has_terminal = true;
  }

  template <class R, class When>
  static bool rate_weight(Engine& engine, int player, const R& r, When when) {
    static_assert(L::template has<RateWeights>, "minty: this call needs RateWeights");
    if constexpr (L::template has<RateWeights>) {
      auto& weight = engine.edit(model_part).model.rate_weight;
      return at<VaryingModel>(engine, when,
                              [&](int k) { symmetrise(r, L::first_input(player), weight[k]); });
    }
    return false;
  }

  template <class Values, class When>
  static bool reference(Engine& engine, int player, const Values& values, When when) {
    return preview(engine, engine.edit(0).model.player[player].reference, values, when);
  }

  template <class Values, class When>
  static bool input_reference(Engine& engine, const Values& values, When when) {
    return preview(engine, engine.edit(0).model.input_reference, values, when);
  }

  template <class Values, class When>
  static bool disturbance(Engine& engine, const Values& values, When when) {
    static_assert(L::template has<Disturbance>, "minty: this call needs Disturbance");
    if constexpr (L::template has<Disturbance>) {
      return preview(engine, engine.edit(0).model.disturbance, values, when,
                     references_part | disturbance_part);
    }
    return false;
  }

  template <class When>
  MINTY_DETAIL_OUTLINE static bool ranges(Engine& engine, int first_row, int count,
                                          const Scalar* lower, const Scalar* upper, When when) {
    auto& limits = engine.edit(0).limits;
    limits.open();
    return at<VaryingLimits>(engine, when, [&](int k) {
      for (int i = 0; i < count; ++i) {
        const typename StageLimits<L>::Range range{limits.as_given(lower[i]),
                                                   limits.as_given(upper[i])};
        replace(engine, limits.range[k][first_row + i], range, bounds_part);
      }
    });
  }

  template <class X, class U, class When>
  MINTY_DETAIL_OUTLINE static bool normal(Engine& engine, int limit, const X& on_state,
                                          const U& on_input, When when) {
    typename StageLimits<L>::Normal row{};
    int count = 0;
    for (int j = 0; j < L::stage; ++j) {
      row.entries[j] = j < L::states ? on_state[j] : on_input[j - L::states];
      if (magnitude_bits(row.entries[j]) == 0) continue;
      row.only = ++count == 1 ? j + 1 : 0;
    }
    auto& limits = engine.edit(0).limits;
    return at<VaryingLimits>(engine, when, [&](int k) {
      if (replace(engine, limits.normal[k][limit].entries, row.entries,
                  normals_part | bounds_part)) {
        limits.normal[k][limit] = row;
        engine.forget_row_norm(L::first_limit_row + limit);
      }
    });
  }

  template <class When>
  MINTY_DETAIL_OUTLINE static bool softness(Engine& engine, int first_row, int end_row, int index,
                                            Softness soft, When when) {
    static_assert(L::template has<SoftLimits>, "minty: this call needs SoftLimits");
    if constexpr (L::template has<SoftLimits>) {
      if (index < 0 || index >= end_row - first_row) return engine.refuse();
      auto& limits = engine.edit(0).limits;
      limits.open();
      soft.linear = limits.as_given(soft.linear);
      return at<VaryingLimits>(engine, when, [&](int k) {
        replace(engine, limits.softness[k][first_row + index], soft, softness_part | bounds_part);
      });
    }
    return false;
  }

  template <class When>
  static bool cone(Engine& engine, int index, const Round& round, When when) {
    static_assert(L::cones > 0, "minty: this call needs Cones");
    if constexpr (L::cones > 0) {
      if (index < 0 || index >= L::cones) return engine.refuse();
      const typename StageCones<L>::Cone made = make_cone(round);
      auto& cones = engine.edit(model_part | bounds_part).cones;
      return at<VaryingLimits>(engine, when, [&](int k) { cones.cone[k][index] = made; });
    }
    return false;
  }

 private:
  template <class Feature, class When, class Write>
  static bool at(Engine& engine, When when, const Write& write) {
    return for_steps<L, Feature>(when, write) || engine.refuse();
  }

  // By bits, so that NaN is a change too.
  template <int N>
  static bool same_bits(const Array<Scalar, N>& a, const Array<Scalar, N>& b) {
    for (int i = 0; i < N; ++i) {
      if (bits_of(a[i]) != bits_of(b[i])) return false;
    }
    return true;
  }
  template <class Pair>
  static bool same_bits(const Pair& a, const Pair& b) {
    const auto& [a_first, a_second] = a;
    const auto& [b_first, b_second] = b;
    return bits_of(a_first) == bits_of(b_first) && bits_of(a_second) == bits_of(b_second);
  }

  /// Saying the same again costs the next tick nothing. Returns whether anything changed.
  template <class Numbers>
  static bool replace(Engine& engine, Numbers& stored, const Numbers& given, unsigned parts) {
    if (same_bits(stored, given)) return false;
    stored = given;
    engine.edit(parts);
    return true;
  }

  template <class Steps, class Values, class When>
  static bool preview(Engine& engine, Steps& steps, const Values& values, When when,
                      unsigned parts = references_part) {
    return at<Preview>(engine, when, [&](int k) {
      replace(engine, steps[k], load<Values::RowsAtCompileTime>(values.data()), parts);
    });
  }

  MINTY_DETAIL_OUTLINE static auto make_cone(const Round& round) {
    typename StageCones<L>::Cone made{};
    made.on_inputs = round.on == On::inputs;
    if (!round.is_cone && !is_nan(round.size) && as_limit(round.size) == huge<Scalar>) return made;
    auto& shape = made.shape;
    made.is_bad = !shape.make_ball(round.listed, round.count, round.centre,
                                   round.is_cone ? 0 : round.size, made.size()) ||
                  !shape.stretch(round.scales) ||
                  (round.is_cone &&
                   (!shape.make_cone(round.axis, round.size, made.size()) || round.size == 0));
    return made;
  }
};

}  // namespace minty::detail
