// One player's plan as Ipopt's users pose it: every input and state is a variable, the dynamics are
// equalities, and the derivatives are exact and sparse by stage.
#pragma once

#include <coin/IpStdCInterface.h>

#include <algorithm>
#include <chrono>
#include <vector>

#include "minty/differentiate.hpp"

namespace bench {

/// The constraints must be on the states alone. Variables go u[0], x[1], u[1] and so on.
template <class Model, int N, int M, int Limits, int Horizon>
class IpoptPlan {
 public:
  using State = minty::Vector<double, N>;
  using Input = minty::Vector<double, M>;

  IpoptPlan(const Model& model, const Input& most) : model_(model) {
    std::vector<double> lower(variables, -1e20);
    std::vector<double> upper(variables, 1e20);
    std::vector<double> least(rows, 0);
    std::vector<double> none(rows, 0);
    for (int k = 0; k < Horizon; ++k) {
      Eigen::Map<Input>(lower.data() + k * width) = -most;
      Eigen::Map<Input>(upper.data() + k * width) = most;
      std::fill_n(least.data() + k * height + N, Limits, -1e20);
    }
    problem_ = CreateIpoptProblem(variables, lower.data(), upper.data(), rows, least.data(),
                                  none.data(), jacobian(nullptr, nullptr, nullptr, nullptr),
                                  hessian(nullptr, 0, nullptr, nullptr, nullptr, nullptr), 0,
                                  &eval_f, &eval_g, &eval_grad_f, &eval_jac_g, &eval_h);
    AddIpoptIntOption(problem_, text("print_level"), 0);
    AddIpoptStrOption(problem_, text("sb"), text("yes"));
    AddIpoptNumOption(problem_, text("tol"), 1e-8);
    AddIpoptNumOption(problem_, text("bound_relax_factor"), 0);
  }
  ~IpoptPlan() { FreeIpoptProblem(problem_); }
  IpoptPlan(const IpoptPlan&) = delete;
  IpoptPlan& operator=(const IpoptPlan&) = delete;

  void guess(int step, const Input& u, const State& next) {
    Eigen::Map<Input>(plan_.data() + step * width) = u;
    Eigen::Map<State>(plan_.data() + step * width + M) = next;
  }

  /// From the guess, or after that from the last plan and its multipliers, shifted by a step.
  bool solve(const State& state) {
    if (std::exchange(warm_, true)) shift();
    start_ = state;
    in_callbacks = {};
    return IpoptSolve(problem_, plan_.data(), nullptr, &cost, of_rows_.data(), of_lower_.data(),
                      of_upper_.data(), this) == Solve_Succeeded;
  }

  Input inputs() const { return Input(plan_.data()); }

  double cost = 0;
  std::chrono::steady_clock::duration in_callbacks{};

 private:
  static constexpr int width = M + N;
  static constexpr int height = N + Limits;
  static constexpr int variables = Horizon * width;
  static constexpr int rows = Horizon * height;
  using First = minty::Dual<double, width>;
  using Second = minty::Dual<First, width>;

  static char* text(const char* literal) { return const_cast<char*>(literal); }

  void shift() {
    for (auto* values : {&plan_, &of_lower_, &of_upper_})
      std::copy(values->begin() + width, values->end(), values->begin());
    std::copy(of_rows_.begin() + height, of_rows_.end(), of_rows_.begin());
    double* const last = plan_.data() + variables - width;
    guess(Horizon - 1, Input(last), model_.dynamics(State(last + M), Input(last), 0));
    AddIpoptStrOption(problem_, text("warm_start_init_point"), text("yes"));
    AddIpoptNumOption(problem_, text("mu_init"), 1e-9);
    for (const char* name :
         {"warm_start_bound_push", "warm_start_slack_bound_push", "warm_start_mult_bound_push"})
      AddIpoptNumOption(problem_, text(name), 1e-6);
  }

  /// x[step] and u[step] lie side by side, from this variable. It is negative for the measured
  /// state.
  static int first_of(int step) { return step * width - N; }

  template <class Number>
  struct Stage {
    minty::Vector<Number, N> x;
    minty::Vector<Number, M> u;
  };

  template <class Number>
  Stage<Number> stage(const double* z, int step) const {
    Stage<Number> at;
    for (int j = 0; j < width; ++j) {
      const int place = first_of(step) + j;
      const double value = place < 0 ? start_[j] : (place < variables ? z[place] : 0);
      Number& entry = j < N ? at.x[j] : at.u[j - N];
      if constexpr (std::is_same_v<Number, Second>)
        entry = Second::variable(First::variable(value, j), j);
      if constexpr (std::is_same_v<Number, First>) entry = First::variable(value, j);
      if constexpr (std::is_same_v<Number, double>) entry = value;
    }
    return at;
  }

  template <class Number>
  Number cost_of(const Stage<Number>& at, int step) const {
    return step < Horizon ? Number(model_.cost(0, at.x, at.u, step))
                          : Number(model_.terminal_cost(0, at.x));
  }

  /// Each returns the count of entries, and fills what is not null.
  int jacobian(const double* z, int* row, int* column, double* values) const {
    int count = 0;
    const auto put = [&](int i, int j, double value) {
      if (j < 0) return;
      if (row != nullptr) row[count] = i, column[count] = j;
      if (values != nullptr) values[count] = value;
      ++count;
    };
    for (int k = 0; k < Horizon; ++k) {
      minty::Vector<First, N> next;
      minty::Vector<First, Limits> limits;
      if (values != nullptr) {
        const auto at = stage<First>(z, k);
        next = model_.dynamics(at.x, at.u, k);
        limits = model_.constraints(stage<First>(z, k + 1).x, at.u, k);
      }
      for (int i = 0; i < N; ++i) {
        for (int j = 0; j < width; ++j) put(k * height + i, first_of(k) + j, next[i].slope(j));
        put(k * height + i, first_of(k + 1) + i, -1);
        for (int c = 0; c < Limits; ++c)
          put(k * height + N + c, first_of(k + 1) + i, limits[c].slope(i));
      }
    }
    return count;
  }

  int hessian(const double* z, double factor, const double* prices, int* row, int* column,
              double* values) const {
    int count = 0;
    for (int k = 0; k <= Horizon; ++k) {
      Second sum = 0;
      if (values != nullptr) {
        const auto at = stage<Second>(z, k);
        sum = factor * cost_of(at, k);
        const auto next = k < Horizon ? model_.dynamics(at.x, at.u, k) : at.x;
        const auto limits = model_.constraints(at.x, at.u, k - 1);
        for (int i = 0; k < Horizon && i < N; ++i) sum += prices[k * height + i] * next[i];
        for (int c = 0; k > 0 && c < Limits; ++c)
          sum += prices[(k - 1) * height + N + c] * limits[c];
      }
      for (int i = 0; i < width && first_of(k) + i < variables; ++i) {
        for (int j = k == 0 ? N : 0; j <= i; ++j, ++count) {
          if (row != nullptr) row[count] = first_of(k) + i, column[count] = first_of(k) + j;
          if (values != nullptr) values[count] = sum.slope(i).slope(j);
        }
      }
    }
    return count;
  }

  template <class Work>
  static Bool timed(UserDataPtr data, const Work& work) {
    auto& self = *static_cast<IpoptPlan*>(data);
    const auto before = std::chrono::steady_clock::now();
    work(self);
    self.in_callbacks += std::chrono::steady_clock::now() - before;
    return 1;
  }

  static Bool eval_f(int /*n*/, double* z, Bool /*is_new*/, double* value, UserDataPtr data) {
    return timed(data, [&](const IpoptPlan& self) {
      *value = 0;
      for (int k = 0; k <= Horizon; ++k)
        *value += self.cost_of(self.template stage<double>(z, k), k);
    });
  }
  static Bool eval_grad_f(int /*n*/, double* z, Bool /*is_new*/, double* gradient,
                          UserDataPtr data) {
    return timed(data, [&](const IpoptPlan& self) {
      for (int k = 0; k <= Horizon; ++k) {
        const First value = self.cost_of(self.template stage<First>(z, k), k);
        for (int j = k == 0 ? N : 0; j < width && first_of(k) + j < variables; ++j)
          gradient[first_of(k) + j] = value.slope(j);
      }
    });
  }
  static Bool eval_g(int /*n*/, double* z, Bool /*is_new*/, int /*m*/, double* g,
                     UserDataPtr data) {
    return timed(data, [&](const IpoptPlan& self) {
      for (int k = 0; k < Horizon; ++k, g += height) {
        const auto at = self.template stage<double>(z, k);
        const State next(z + first_of(k + 1));
        Eigen::Map<State>{g} = self.model_.dynamics(at.x, at.u, k) - next;
        Eigen::Map<minty::Vector<double, Limits>>(g + N) = self.model_.constraints(next, at.u, k);
      }
    });
  }
  static Bool eval_jac_g(int /*n*/, double* z, Bool /*is_new*/, int /*m*/, int /*entries*/,
                         int* row, int* column, double* values, UserDataPtr data) {
    return timed(data, [&](const IpoptPlan& self) { self.jacobian(z, row, column, values); });
  }
  static Bool eval_h(int /*n*/, double* z, Bool /*is_new*/, double factor, int /*m*/,
                     double* prices, Bool /*are_new*/, int /*entries*/, int* row, int* column,
                     double* values, UserDataPtr data) {
    return timed(
        data, [&](const IpoptPlan& self) { self.hessian(z, factor, prices, row, column, values); });
  }

  const Model& model_;
  IpoptProblem problem_;
  State start_;
  bool warm_ = false;
  std::vector<double> plan_ = std::vector<double>(variables);
  std::vector<double> of_lower_ = std::vector<double>(variables);
  std::vector<double> of_upper_ = std::vector<double>(variables);
  std::vector<double> of_rows_ = std::vector<double>(rows);
};

}  // namespace bench
