#include "support/plan_checks.hpp"

#include <vector>

#include "problems/random.hpp"

namespace reference {
namespace {

using Vec = PlanProblem::Vec;

template <class Function>
double slope(const Function& function, Vec point, Eigen::Index j) {
  constexpr double spacing = 1e-6;
  point[j] += spacing;
  const double above = function(point);
  point[j] -= 2 * spacing;
  return (above - function(point)) / (2 * spacing);
}

/// By the method of Broyden, Fletcher, Goldfarb and Shanno, in the listed entries.
template <class Function>
void descend(const Function& function, const std::vector<Eigen::Index>& own, Vec& point) {
  const auto count = static_cast<Eigen::Index>(own.size());
  const auto gradient_at = [&](const Vec& at) {
    Vec gradient(count);
    for (Eigen::Index i = 0; i < count; ++i)
      gradient[i] = slope(function, at, own[static_cast<std::size_t>(i)]);
    return gradient;
  };
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(count, count) / 100;
  Vec gradient = gradient_at(point);
  for (int iteration = 0; iteration < 80 && gradient.norm() > 1e-5; ++iteration) {
    Vec step = -inverse.lazyProduct(gradient);
    Vec moved = point;
    const double before = function(point);
    for (int halvings = 0;; ++halvings, step /= 2) {
      for (Eigen::Index i = 0; i < count; ++i)
        moved[own[static_cast<std::size_t>(i)]] = point[own[static_cast<std::size_t>(i)]] + step[i];
      if (function(moved) < before + gradient.dot(step) / 100) break;
      if (halvings == 30) return;
    }
    point = moved;
    const Vec last = std::exchange(gradient, gradient_at(point));
    const Vec change = gradient - last;
    const double bend = change.dot(step);
    if (bend <= 0) {
      inverse *= 2;
      continue;
    }
    const Vec image = inverse.lazyProduct(change);
    const Vec mixed = (1 + change.dot(image) / bend) / 2 * step - image;
    inverse += (mixed.lazyProduct(step.transpose()) + step.lazyProduct(mixed.transpose())) / bend;
  }
}

}  // namespace

double plan_error(const PlanProblem& problem, const Vec& inputs, const Vec& input_prices,
                  const Vec& prices) {
  Vec values;
  problem.evaluate(0, inputs, values);
  double error =
      std::max({values.maxCoeff(), -prices.minCoeff(), prices.cwiseMin(-values).maxCoeff()});
  double unbalanced = 0;
  double terms = 1;
  for (Eigen::Index j = 0; j < inputs.size(); ++j) {
    const double of_cost = slope(
        [&](const Vec& u) { return problem.evaluate(problem.owner[j], u, values); }, inputs, j);
    const double of_limits =
        slope([&](const Vec& u) { return problem.evaluate(0, u, values), prices.dot(values); },
              inputs, j);
    unbalanced = std::max(unbalanced, std::abs(of_cost + of_limits + input_prices[j]));
    terms = std::max(terms, std::abs(of_cost) + std::abs(of_limits));
    const double room = problem.most[j] - (input_prices[j] < 0 ? -inputs[j] : inputs[j]);
    error = std::max(
        {error, std::abs(inputs[j]) - problem.most[j], std::min(std::abs(input_prices[j]), room)});
  }
  return std::max(error, unbalanced / terms);
}

double best_response(const PlanProblem& problem, int player, Vec inputs, double shake, Vec prices) {
  Vec values;
  problem.evaluate(player, inputs, values);
  const Vec allowed = values.cwiseMax(0);  // others' breaches may be beyond this player
  problems::Random random(player);
  std::vector<Eigen::Index> own;
  for (Eigen::Index j = 0; j < inputs.size(); ++j) {
    if (problem.owner[j] != player) continue;
    own.push_back(j);
    inputs[j] += shake * problem.most[j] * random.gaussian();
  }
  Vec forces = prices;
  double stiffness = 30;
  const auto augmented = [&](const Vec& u) {
    const double cost = problem.evaluate(player, u, values);
    forces << values - allowed, u.cwiseAbs() - problem.most;
    forces = (prices + stiffness * forces).cwiseMax(0);
    return cost + (forces.squaredNorm() - prices.squaredNorm()) / (2 * stiffness);
  };
  for (int round = 0; round < 4; ++round, stiffness *= 3) {
    descend(augmented, own, inputs);
    augmented(inputs);
    prices = forces;
  }
  return augmented(inputs);
}

}  // namespace reference
