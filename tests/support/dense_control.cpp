#include "support/dense_control.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>

namespace reference {
namespace {

namespace control = problems::control;
using Affine = Condensed::Affine;

template <class From>
Mat wide(const From& from) {
  return from.template cast<Real>();
}

Affine operator*(const Mat& left, const Affine& right) {
  return {left * right.gain, left * right.offset};
}
Affine operator+(const Affine& a, const Affine& b) {
  return {a.gain + b.gain, a.offset + b.offset};
}
Affine operator-(const Affine& a, const Vec& b) { return {a.gain, a.offset - b}; }
Affine row_of(const Affine& all, int i) { return {all.gain.row(i), all.offset.segment(i, 1)}; }

Condensed::Constraint round_of(const control::Round& round, const Affine& entries) {
  Mat pick = Mat::Zero(3, entries.offset.size());
  Vec origin = Vec::Zero(3);
  if (round.size == control::infinity) return {Mat(pick.topRows(1)) * entries, {}, false};
  for (int i = 0; i < 2; ++i) {
    pick(i, round.listed[i]) = round.scales[i];
    origin[i] = pick(i, round.listed[i]) * round.centre[i];
  }
  (round.axis >= 0 ? pick(2, round.axis) : origin[2]) = round.axis >= 0 ? round.size : -round.size;
  return {pick * entries - origin, {}, true};
}

/// A row uses the first entry only.
using Triple = Eigen::Matrix<Real, 3, 1>;
using Slope = Eigen::Matrix<Real, 3, 3>;

/// A constraint in whitened variables, scaled to length 1, with its multiplier.
struct Term {
  Triple change(const Vec& step) const {
    Triple result = Triple::Zero();
    for (Eigen::Index i = 0; i < value.gain.rows(); ++i) result[i] = value.gain.row(i).dot(step);
    return result;
  }
  Triple at(const Vec& point) const {
    Triple result = change(point);
    result.head(value.offset.size()) += value.offset;
    return result;
  }

  /// The force of the augmented Lagrangian at a value, and its slope.
  Triple force(const Triple& at, Real penalty, Slope& slope) const {
    const Triple moved = at + multiplier / penalty;
    slope.setZero();
    return is_cone ? cone_force(moved, penalty, slope)
                   : Triple(row_force(moved[0], penalty, slope(0, 0)), 0, 0);
  }

  Real row_force(Real moved, Real penalty, Real& slope) const {
    const Real excess = moved - std::clamp(moved, lower, upper);
    if (excess == 0) return 0;
    slope = penalty;
    if (!is_soft || penalty * std::abs(excess) <= linear) return penalty * excess;
    slope = penalty * quadratic / (penalty + quadratic);
    return std::copysign(linear + slope * (std::abs(excess) - linear / penalty), excess);
  }

  static Triple cone_force(const Triple& moved, Real penalty, Slope& slope) {
    const Real length = moved.head<2>().norm();
    if (length <= moved[2]) return Triple::Zero();
    slope = penalty * Slope::Identity();
    if (length <= -moved[2]) return penalty * moved;
    const Triple normal(moved[0] / length, moved[1] / length, -1);
    const Triple tangent(-normal[1], normal[0], 0);
    const Real depth = (length - moved[2]) / 2;
    slope = penalty *
            (normal * normal.transpose() / 2 + depth / length * tangent * tangent.transpose());
    return penalty * depth * normal;
  }

  Affine value;
  Real length, lower, upper, linear, quadratic;
  bool is_cone, is_soft;
  Triple multiplier;
};

/// Newton's method on the augmented forces, with a search along each step.
bool balance(const Affine& gradient, const std::vector<Term>& terms, Real penalty, Vec& point) {
  Slope slope;
  std::vector<Triple> values(terms.size());
  std::vector<Triple> changes(terms.size());
  for (int iteration = 0; iteration < 100; ++iteration) {
    const Vec own = gradient.gain * point + gradient.offset;
    Vec total = own;
    Mat jacobian = gradient.gain;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const Mat& gain = terms[i].value.gain;
      values[i] = terms[i].at(point);
      const Triple force = terms[i].force(values[i], penalty, slope);
      if (force.isZero(0)) continue;
      total += gain.transpose() * force.head(gain.rows());
      jacobian +=
          gain.transpose().lazyProduct(Mat(slope.topLeftCorner(gain.rows(), gain.rows()) * gain));
    }
    const Vec step = -jacobian.partialPivLu().solve(total);
    if (step.norm() <= (iteration < 20 ? 1e-13L : 1e-10L) * (1 + point.norm())) {
      point += step;
      return true;
    }
    for (std::size_t i = 0; i < terms.size(); ++i) changes[i] = terms[i].change(step);
    const Real curvature = step.dot(gradient.gain * step);
    const auto rise_at = [&](Real share) {
      Real rise = step.dot(own) + share * curvature;
      for (std::size_t i = 0; i < terms.size(); ++i) {
        rise += changes[i].dot(terms[i].force(values[i] + share * changes[i], penalty, slope));
      }
      return rise;
    };
    Real high = 1;
    if (rise_at(1) > 1e-3L * std::abs(step.dot(total))) {
      for (Real low = 0; high - low > 1e-6L * high && high > 1e-30L;) {
        const Real middle = (low + high) / 2;
        (rise_at(middle) > 0 ? high : low) = middle;
      }
    }
    point += high * step;
  }
  return false;
}

}  // namespace

Condensed::Condensed(const control::Problem& problem, const control::Vec& state,
                     const control::Vec& last_inputs) {
  const int m = problem.inputs;
  const int size = m * problem.free_steps;
  gradient = {Mat::Zero(size, size), Vec::Zero(size)};
  Affine x{Mat::Zero(problem.states, size), wide(state)};
  Affine before{Mat::Zero(m, size), wide(last_inputs)};
  for (int k = 0; k < problem.horizon; ++k) {
    const control::Stage& stage = problem.at(k);
    Affine u{Mat::Zero(m, size), Vec::Zero(m)};
    u.gain.middleCols(m * problem.block_of(k), m).setIdentity();
    const Affine change = u + Mat(-Mat::Identity(m, m)) * before;
    x = wide(stage.a) * x + wide(stage.b) * u - Vec(-wide(stage.disturbance));
    inputs.push_back(before = u);
    states.push_back(x);

    gradient = gradient +
               Mat(u.gain.transpose() * wide(stage.r)) * (u - wide(stage.input_reference)) +
               Mat(change.gain.transpose() * wide(stage.rate)) * change;
    for (int i = 0; i < problem.players; ++i) {
      Mat own = x.gain.transpose();
      for (int j = 0; j < size; ++j) {
        if (j % m < problem.first_input[i] || j % m >= problem.first_input[i + 1])
          own.row(j).setZero();
      }
      const Mat weight = wide(k + 1 == problem.horizon ? problem.terminal[i] : stage.q[i]);
      gradient = gradient + Mat(own * weight) * (x - wide(stage.reference[i]));
    }

    for (int i = 0; i < problem.states; ++i)
      constraints.push_back({row_of(x, i), stage.state[i], false});
    for (int j = 0; j < m; ++j) constraints.push_back({row_of(u, j), stage.input[j], false});
    for (int j = 0; j < m; ++j) constraints.push_back({row_of(change, j), stage.change[j], false});
    for (int i = 0; i < problem.limits; ++i) {
      constraints.push_back(
          {wide(stage.on_state[i].transpose()) * x + wide(stage.on_input[i].transpose()) * u,
           stage.limit[i], false});
    }
    for (const control::Round& round : stage.cone)
      constraints.push_back(round_of(round, round.on_inputs ? u : x));
  }
}

Halfspaces Condensed::halfspaces() const {
  Halfspaces set;
  for (const Constraint& one : constraints) {
    if (one.is_cone || one.range.linear < control::infinity) continue;
    add(set, one.value.gain.transpose(), one.range.upper - one.value.offset[0]);
    add(set, -one.value.gain.transpose(), one.value.offset[0] - one.range.lower);
  }
  return set;
}

DensePlan solve(const Condensed& problem) {
  const Mat& matrix = problem.gradient.gain;
  const Eigen::LLT<Mat> factors((matrix + matrix.transpose()) / 2);
  DensePlan plan{factors.info() == Eigen::Success,
                 false,
                 0,
                 {},
                 Vec::Zero(static_cast<Eigen::Index>(problem.constraints.size()))};
  if (!plan.monotone) return plan;
  const Mat restore = factors.matrixU().solve(Mat::Identity(matrix.rows(), matrix.rows()));
  const Affine gradient =
      Mat(restore.transpose()) * Affine{matrix * restore, problem.gradient.offset};

  std::vector<Term> terms;
  std::vector<Eigen::Index> places;
  for (std::size_t i = 0; i < problem.constraints.size(); ++i) {
    const auto& [value, range, is_cone] = problem.constraints[i];
    if (!is_cone && range.lower == -control::infinity && range.upper == control::infinity) continue;
    const Mat gain = value.gain * restore;
    const Real length = gain.norm() > 0 ? gain.norm() : 1;
    terms.push_back({{gain / length, value.offset / length},
                     length,
                     range.lower / length,
                     range.upper / length,
                     range.linear * length,
                     range.quadratic * length * length,
                     is_cone,
                     range.linear < control::infinity,
                     Triple::Zero()});
    places.push_back(static_cast<Eigen::Index>(i));
  }

  Vec point = Vec::Zero(matrix.rows());
  Real violation = 1;
  for (int round = 0; round < 20 && violation > 1e-15L; ++round) {
    if (round > 10 && violation > 1e-4L) break;  // no prices that mean anything would mend this
    const Real penalty = std::pow(10.0L, std::min(round + 1, 13));
    plan.converged = balance(gradient, terms, penalty, point);
    violation = 0;
    for (Term& term : terms) {
      Slope unused;
      const Triple force = term.force(term.at(point), penalty, unused);
      const Real size = 1 + point.norm() + term.value.offset.norm();
      violation = std::max(violation, (force - term.multiplier).norm() / penalty / size);
      term.multiplier = force;
    }
  }
  plan.violation = static_cast<double>(violation);
  plan.inputs = restore * point;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    plan.prices[places[i]] =
        (terms[i].is_cone ? -terms[i].multiplier[2] : terms[i].multiplier[0]) / terms[i].length;
  }
  return plan;
}

}  // namespace reference
